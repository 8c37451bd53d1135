export default async function () {
  await globalThis.controlPlane?.stop();
}
