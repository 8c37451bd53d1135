// Each store of the bed, with settings that reach it and a view of what it really holds.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { GetObjectTaggingCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { formatLocation, parseLocation } from '../../src/storage/location.ts';
import { send } from '../bed/http.ts';
import { tempDir } from '../bed/process.ts';
import { startAzure } from '../bed/stores/azure.ts';
import { startGcs } from '../bed/stores/gcs.ts';
import { startHdfs } from '../bed/stores/hdfs.ts';
import { startS3 } from '../bed/stores/s3.ts';

export function put(storage, file, content, options = {}) {
  const data = Buffer.from(content);
  return storage.write(file, async () => Readable.from([data]), { sizeBytes: data.length, ...options });
}

export async function listed(storage, directory) {
  const entries = await Array.fromAsync(storage.list(directory));
  return entries.map(({ location }) => formatLocation(location).slice(formatLocation(directory).length + 1)).sort();
}

/** `mark` makes every kind of marker that the store has for a directory; `hasTrace` sees markers and files alike. */
export const STORES = {
  async s3() {
    const server = await startS3();
    server.createBucket('one');
    const { endpoint, accessKey, secretKey } = server;
    const credentials = { accessKeyId: accessKey, secretAccessKey: secretKey };
    const client = new S3Client({ endpoint, credentials, region: 'us-east-1', forcePathStyle: true });
    const settings = (url = endpoint, secret = `${secretKey}\n`) => ({
      s3: { endpoint: url },
      credentials: { AWS_ACCESS_KEY_ID: accessKey, AWS_SECRET_ACCESS_KEY: secret },
    });
    return {
      server,
      settings,
      root: parseLocation('s3://one'),
      missingRoot: { location: parseLocation('s3://missing'), settings: settings() },
      wrongCredentials: settings(endpoint, 'wrong-secret'),
      async mark(path) {
        for (const Key of [`${path}/`, `${path}_$folder$`]) {
          await client.send(new PutObjectCommand({ Bucket: 'one', Key, Body: Buffer.alloc(0) }));
        }
      },
      async tagsOf(Key) {
        const { TagSet } = await client.send(new GetObjectTaggingCommand({ Bucket: 'one', Key }));
        return Object.fromEntries(TagSet.map((tag) => [tag.Key, tag.Value]));
      },
      hasTrace: (path) => [path, `${path}_$folder$`].some((key) => existsSync(join(server.dataDir, 'one', key))),
    };
  },

  async gcs() {
    const server = await startGcs();
    await server.createBucket('one');
    const settings = (endpoint = server.endpoint) => ({
      gcs: { endpoint },
      credentials: { GOOGLE_CREDENTIALS: server.serviceAccount },
    });
    return {
      server,
      settings,
      root: parseLocation('gs://one'),
      missingRoot: { location: parseLocation('gs://missing'), settings: settings() },
      mark: (path) => server.putObject('one', `${path}/`, ''),
      hasTrace: async (path) => (await server.keys('one', path)).length > 0,
    };
  },

  async azure() {
    const server = await startAzure();
    const { containerClient: container } = await server.service.createContainer('one');
    const settings = (endpoint = server.endpoint, key = server.key) => ({
      azure: { endpoint },
      credentials: { AZURE_STORAGE_KEY: key },
    });
    return {
      server,
      settings,
      root: parseLocation(`abfss://one@${server.account}.dfs.core.windows.net`),
      missingRoot: {
        location: parseLocation(`wasbs://missing@${server.account}.blob.core.windows.net`),
        settings: settings(),
      },
      wrongCredentials: settings(server.endpoint, btoa('wrong-secret')),
      mark: (path) => container.uploadBlockBlob(path, '', 0, { metadata: { hdi_isfolder: 'true' } }),
      tagsOf: async (path) => (await container.getBlobClient(path).getTags()).tags,
      hasTrace: async (prefix) => !(await container.listBlobsFlat({ prefix }).next()).done,
    };
  },

  async hdfs() {
    const server = await startHdfs();
    const ask = (method, path, op) =>
      send(`${server.endpoint}/webhdfs/v1/${path}?op=${op}&user.name=${server.user}`, { method });
    const settings = (endpoint = server.endpoint, user = server.user) => ({ webhdfs: { endpoint, user } });
    return {
      server,
      settings,
      root: parseLocation('hdfs://namenode:8020/'),
      wrongCredentials: settings(server.endpoint, 'stranger'),
      mark: (path) => ask('PUT', path, 'MKDIRS'),
      hasTrace: async (path) => (await ask('GET', path, 'GETFILESTATUS')).status !== 404,
    };
  },

  async file() {
    const mountPath = tempDir('mount');
    const root = parseLocation('file:/flink-data');
    return {
      server: { stop: () => undefined },
      settings: () => ({ file: { root, mountPath } }),
      root,
      missingRoot: { location: root, settings: { file: { root, mountPath: join(mountPath, 'missing') } } },
      mark: (path) => mkdirSync(join(mountPath, path), { recursive: true }),
      hasTrace: (path) => existsSync(join(mountPath, path)),
    };
  },
};
