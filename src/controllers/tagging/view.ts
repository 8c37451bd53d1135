import type { Savepoint } from '../../api/savepoint.ts';
import { isForeign } from '../../rules/imported.ts';
import {
  hasErasureBegun,
  heldPath,
  isAttached,
  pathKeyOf,
  type SavepointRecord,
  takenAt,
  tenantOf,
} from '../../rules/record.ts';
import { isGood } from '../../rules/savepoint-state.ts';
import { isStartable } from '../../rules/latest.ts';
import { isVerified } from '../../rules/verified.ts';
import type { Enqueue } from '../runtime/controller.ts';
import { jobKeyOf, type World } from '../world.ts';
import { hasTagState, type Situation } from './decide.ts';
import { verifiedSurvivors, wantedTag } from './wanted.ts';

/** What the caches say about tags, and when that changes. It follows nothing until some store has `tagObjects`. */
export class TagView {
  readonly #world: World;
  readonly #listeners: Enqueue[] = [];
  readonly #survivors = new Map<string, Savepoint[]>();
  #following = false;

  constructor(world: World) {
    this.#world = world;
    this.#followIfAsked();
    world.onStoresChange(() => {
      this.#followIfAsked();
      for (const { cache } of [world.savepoints, world.detached]) {
        for (const record of cache.values()) this.#notify(record, { background: true });
      }
    });
  }

  onChange(listener: Enqueue): void {
    this.#listeners.push(listener);
  }

  concerns(record: SavepointRecord): boolean {
    if (!record.status?.path || isForeign(record)) return false;
    return hasTagState(record) || (this.#following && this.#storeOf(record) === 'on');
  }

  grantOf(record: SavepointRecord): ReturnType<World['grantFor']> {
    const path = record.status?.path;
    return path ? this.#world.grantFor(tenantOf(record), path, { toWrite: true }) : undefined;
  }

  situationOf(record: SavepointRecord): Situation {
    const store = this.#storeOf(record);
    const records = this.#recordsBeside(record).filter((each) => !hasErasureBegun(each));
    const others = records.filter(({ metadata }) => metadata.uid !== record.metadata.uid);
    if (store !== 'on') return { store, wanted: 'keep', others };
    const holders = records.map((each) => ({
      record: each,
      isTagged: this.#storeOf(each) === 'on',
      survivors: isAttached(each) ? this.#survivorsBeside(each) : [],
      usage: this.#world.usageOf(each),
    }));
    return { store, wanted: wantedTag(holders), others };
  }

  #storeOf(record: SavepointRecord): Situation['store'] {
    const grant = this.grantOf(record);
    if (!grant) return 'none';
    return grant.store.spec.tagObjects ? 'on' : 'off';
  }

  #recordsBeside(record: SavepointRecord): SavepointRecord[] {
    return heldPath(record) ? this.#world.recordsAt(pathKeyOf(record)) : [];
  }

  #ofSameJob({ metadata, spec }: Savepoint): Savepoint[] {
    return this.#world.savepointsOf(metadata.namespace, spec.jobReference);
  }

  #survivorsBeside(savepoint: Savepoint): Savepoint[] {
    const key = jobKeyOf(savepoint);
    if (!this.#survivors.has(key)) this.#survivors.set(key, verifiedSurvivors(this.#ofSameJob(savepoint)));
    return this.#survivors.get(key)!;
  }

  #notify(record: SavepointRecord, options?: { background: boolean }): void {
    if (this.concerns(record)) for (const listener of this.#listeners) listener(record, options);
  }

  #followIfAsked(): void {
    const world = this.#world;
    if (this.#following || !world.stores.cache.values().some(({ spec }) => spec.tagObjects)) return;
    this.#following = true;

    const notifyPath = (record: SavepointRecord): void => {
      for (const each of this.#recordsBeside(record)) this.#notify(each);
    };
    world.onNeighbourChange(world.savepoints.type, notifyPath);
    world.detached.cache.onChange(({ before, after }) => notifyPath((after ?? before)!));
    world.savepoints.cache.onChange(({ before, after }) => {
      const savepoint = (after ?? before)!;
      this.#survivors.delete(jobKeyOf(savepoint));
      notifyPath(savepoint);
      if (standingOf(before) !== standingOf(after)) this.#ofSameJob(savepoint).forEach(notifyPath);
    });
  }
}

/** All that a savepoint means to the others of its job. */
function standingOf(savepoint?: Savepoint): string | undefined {
  if (!savepoint || !isGood(savepoint) || !isVerified(savepoint)) return undefined;
  return `${takenAt(savepoint)}/${isStartable(savepoint)}`;
}
