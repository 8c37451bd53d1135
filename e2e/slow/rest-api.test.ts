import { beforeAll, expect, test } from '@jest/globals';
import { applicationPath, clientOf, refusal, startApi, takeSavepoint, tokenWith } from '../support/rest-api.ts';
import { isOnDisk, useScene } from '../support/scene.ts';

const scene = useScene({ operator: false });
let server, editor;

beforeAll(async () => {
  server = scene.keep(await startApi(scene));
  editor = clientOf(server, { token: await tokenWith(scene) });
});

test('takes a savepoint for a caller with a token', async () => {
  const app = applicationPath(scene, await scene.fakeApplication());
  expect(isOnDisk(await takeSavepoint(editor, app))).toBe(true);
  expect(await refusal(401, clientOf(server).get(app))).toMatch('bearer token');
});
