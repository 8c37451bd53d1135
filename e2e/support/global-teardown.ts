export default async function () {
  await Promise.all(globalThis.controlPlanes?.map((plane) => plane.stop()) ?? []);
}
