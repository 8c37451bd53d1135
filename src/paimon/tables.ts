import { quoteForeign } from '../util/text.ts';

/** A table or a warehouse cannot be used, or a gateway has failed. The message is a whole sentence. */
export class PaimonError extends Error {}

export interface TableName {
  /** `db.table`, or `db.table$branch_name`, as SQL has it. */
  text: string;
  database: string;
  /** With any branch. */
  object: string;
  isBranch: boolean;
  /** Below the warehouse. */
  directory: string;
}

const MAX_TABLES = 100;
const PART = String.raw`[^./\\\x60$\p{Cc}]{1,255}`;
const NAME = new RegExp(String.raw`^(${PART})\.((${PART})(?:\$branch_(${PART}))?)$`, 'u');

export function parseTable(text: string): TableName {
  const [, database, object, table, branch = 'main'] = NAME.exec(text) ?? [];
  if (!database) {
    throw new PaimonError(
      `"${quoteForeign(text, 100)}" is not a table's name. Write db.table, or db.table$branch_name.`,
    );
  }
  const root = `${database}.db/${table}`;
  const isBranch = branch !== 'main';
  return { text, database, object: object!, isBranch, directory: isBranch ? `${root}/branch/branch-${branch}` : root };
}

/** The value of the paimon-tables annotation. */
export function parseTables(list: string): TableName[] {
  const names = new Set(list.split(/[,\n]/).map((name) => name.trim()));
  names.delete('');
  if (names.size > MAX_TABLES) throw new PaimonError(`A job may name at most ${MAX_TABLES} tables.`);
  return [...names].map(parseTable);
}

export function tagNameOf(checkpointId: number): string {
  return `savepoint-${checkpointId}`;
}

export function checkpointIdOf(tagName: string): number {
  return Number(tagName.split('-').at(-1));
}
