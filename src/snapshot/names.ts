// How Flink names the directories that it writes snapshots to.
export const CHECKPOINT_DIRECTORY = /^chk-\d+$/;
export const SAVEPOINT_DIRECTORY = /^savepoint-[0-9a-f]{6}-[0-9a-f]{12}$/;

/** Ours, directly under a store's URL. */
export const CATALOG_DIRECTORY = '.savepoints';
