// All that a campaign runs on. The operator reaches the API server, S3 and Flink only through a door.
import { type ControlPlane, startControlPlane } from '../bed/control-plane.ts';
import type { StandIn } from '../bed/fko/index.ts';
import { installOperator, OPERATOR_NAMESPACE, SERVICE_ACCOUNT } from '../bed/operator.ts';
import { type S3Server, startS3 } from '../bed/stores/s3.ts';
import { type ApiDoor, startApiDoor } from './api-door.ts';
import { BUCKETS, Buckets } from './bucket.ts';
import { Checker } from './checker.ts';
import { startFlinkDoor } from './flink-door.ts';
import { API_VERSION, Ledger } from './ledger.ts';
import type { Random } from './random.ts';
import { Replicas } from './replicas.ts';
import { startStorageDoor } from './storage-door.ts';
import { Weather } from './weather.ts';

export interface Bed {
  plane: ControlPlane;
  s3: S3Server;
  buckets: Buckets;
  ledger: Ledger;
  checker: Checker;
  weather: Weather;
  apiDoor: ApiDoor;
  replicas: Replicas;
  /** The FKO stand-in of each namespace. */
  fkos: Map<string, StandIn>;
  stop(): Promise<void>;
}

export async function startBed(random: Random, program?: string): Promise<Bed> {
  const [plane, s3] = await Promise.all([startControlPlane({ controllers: true }), startS3()]);
  await installOperator(plane);
  const fkos = new Map<string, StandIn>();
  const deployments = () => [...fkos.values()].flatMap((fko) => fko.deployments());
  const [ledger, buckets, weather] = [new Ledger(), new Buckets(s3), new Weather(random)];
  const checker = new Checker({ api: plane.api, ledger, buckets, secret: s3.secretKey, deployments });
  const apiDoor = await startApiDoor(plane, checker, weather);
  const storageDoor = await startStorageDoor(s3.endpoint, checker, weather);
  const flinkDoor = await startFlinkDoor(checker, weather);

  await plane.api.create({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { namespace: OPERATOR_NAMESPACE, name: 's3' },
    stringData: { AWS_ACCESS_KEY_ID: s3.accessKey, AWS_SECRET_ACCESS_KEY: s3.secretKey },
  });
  for (const name of BUCKETS) {
    const spec = {
      url: `s3://${name}/{namespace}`,
      namespaces: ['*'],
      secretName: 's3',
      s3: { endpoint: storageDoor.url },
    };
    await plane.api.create({ apiVersion: API_VERSION, kind: 'SavepointStore', metadata: { name }, spec });
  }

  const kubeconfig = await plane.kubeconfigFor(SERVICE_ACCOUNT, { server: apiDoor.url });
  const args = ['--leader-elect', `--flink-url-template=${flinkDoor.url}/{namespace}/{name}`];
  const replicas = new Replicas(plane, { program, kubeconfig, args }, checker);
  await replicas.leader();

  const stop = async (): Promise<void> => {
    await Promise.all([replicas.stop(), ...fkos.values().map((fko) => fko.stop())]);
    for (const door of [apiDoor, storageDoor, flinkDoor]) door.stop();
    await Promise.all([plane.stop(), s3.stop()]);
  };
  return { plane, s3, buckets, ledger, checker, weather, apiDoor, replicas, fkos, stop };
}
