import pMap from 'p-map';
import { NAMESPACES } from '../../controllers/teardown.ts';
import { FLINK_DEPLOYMENTS } from '../../fko/resources.ts';
import type { Right } from '../caller.ts';
import { paged, pageQuery } from '../listing.ts';
import { isServed, namespaceOf, notFound } from '../parents.ts';
import { route, type Route } from '../route.ts';
import { environmentOut, pageOf } from '../schemas.ts';

const toSee = (namespace: string): Right => ({ verb: 'list', type: FLINK_DEPLOYMENTS, namespace });

export const environmentRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/environments',
    operationId: 'listEnvironments',
    summary: 'List the environments whose FlinkDeployments the caller may list.',
    query: pageQuery,
    status: 200,
    reply: pageOf(environmentOut),
    async handle(call) {
      const existing = new Set((await call.client.list(NAMESPACES)).map(({ metadata }) => metadata.name));
      const all = [...(call.environments ?? existing.entries())]
        .filter(([, namespace]) => existing.has(namespace) && isServed(call, namespace))
        .map(([name, kubernetesNamespace]) => ({ name, kubernetesNamespace }));
      const seesAll = await call.caller.may({ verb: 'list', type: FLINK_DEPLOYMENTS });
      const seen = await pMap(all, async (each) => seesAll || call.caller.may(toSee(each.kubernetesNamespace)), {
        concurrency: 8,
      });
      return paged(
        all.filter((_, index) => seen[index]),
        call.query,
        { name: ({ name }) => name },
      );
    },
  }),
  route({
    method: 'GET',
    path: '/environments/{envName}',
    operationId: 'getEnvironment',
    summary: 'Read an environment.',
    status: 200,
    reply: environmentOut,
    async handle(call) {
      const [name, kubernetesNamespace] = [call.params.envName!, namespaceOf(call)];
      await call.caller.must(toSee(kubernetesNamespace));
      if (!(await call.client.get(NAMESPACES, { name: kubernetesNamespace }))) throw notFound('environment', name);
      return { name, kubernetesNamespace };
    },
  }),
];
