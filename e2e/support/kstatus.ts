import { expect } from '@jest/globals';

export function condition(object, type) {
  return object?.status?.conditions?.find((each) => each.type === type);
}

/** The rules that Flux and `kubectl wait` rely on. */
export function expectKstatus(object) {
  const [ready, reconciling, stalled] = ['Ready', 'Reconciling', 'Stalled'].map((type) => condition(object, type));
  expect(object.status.observedGeneration).toBe(object.metadata.generation);
  expect(ready).toMatchObject({ observedGeneration: object.metadata.generation });
  expect(ready.message).not.toMatch(/\n|\bat (org|java)\./);
  const abnormal = [reconciling, stalled].filter(Boolean).map(({ status }) => status);
  expect(abnormal).toEqual(ready.status === 'True' ? [] : ['True']);
}
