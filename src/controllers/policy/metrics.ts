import { Gauge, type Registry } from 'prom-client';
import type { World } from '../world.ts';

/** From stored status, so that every replica reports the same, also just after a restart. */
export function registerPolicyMetrics(registry: Registry, world: World): void {
  new Gauge({
    name: 'savepoint_operator_job_stale',
    help: "1 if a job has no good savepoint within its policy's freshness, else 0.",
    labelNames: ['job_namespace', 'job_kind', 'job_name', 'policy'],
    registers: [registry],
    collect() {
      this.reset();
      for (const { metadata, spec, status } of world.policies.cache.values()) {
        for (const { kind, name, stale, gone } of (spec.freshness && status?.jobs) || []) {
          const labels = { job_namespace: metadata.namespace, job_kind: kind, job_name: name, policy: metadata.name };
          if (!gone) this.set(labels, stale ? 1 : 0);
        }
      }
    },
  });
}
