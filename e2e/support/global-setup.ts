import { startControlPlane } from '../bed/control-plane.ts';
import { installOperator } from '../bed/operator.ts';

/** One control plane for all files of the "cluster" project. Each file works in a namespace of its own. */
export default async function () {
  const plane = await startControlPlane();
  globalThis.controlPlane = plane;
  await installOperator(plane);
  process.env.BED_CONTROL_PLANE = JSON.stringify(plane.describe());
}
