import { z } from 'zod';
import { quoteForeign } from '../util/text.ts';
import { HttpError } from './errors.ts';
import { parseFilter } from './filter.ts';
import { type SavepointOut, wholeNumber } from './schemas.ts';

const DEFAULT_PAGE_SIZE = 20;
const MAX_PAGE_SIZE = 2000;

export const pageQuery = z.object({
  page: wholeNumber.optional().describe('From 0. A page past the end is empty.'),
  size: wholeNumber.optional().describe(`${DEFAULT_PAGE_SIZE} by default, and at most ${MAX_PAGE_SIZE}.`),
  sort: z.array(z.string().max(100)).max(10).optional().describe('A property, with ",asc" or ",desc". Default: name.'),
});

export const listQuery = pageQuery.extend({
  filter: z.string().max(2048).optional().describe('Terms on name, state, source and labels.KEY, separated by commas.'),
  fields: z.string().max(2048).optional().describe('Dotted paths to return, separated by commas.'),
});

type Properties<T> = Record<string, (item: T) => string | undefined> & { name: (item: T) => string | undefined };

const SAVEPOINT_PROPERTIES: Properties<SavepointOut> = {
  name: ({ metadata }) => metadata.name,
  creationTimestamp: ({ metadata }) => metadata.creationTimestamp,
  triggerTimestamp: ({ status }) => status?.triggerTimestamp,
  resultTimestamp: ({ status }) => status?.resultTimestamp,
  state: ({ status }) => status?.state,
  source: ({ status }) => status?.source,
};

export function savepointPage(savepoints: SavepointOut[], query: z.output<typeof listQuery>): object {
  const page = paged(savepoints.filter(parseFilter(query.filter ?? '')), query, SAVEPOINT_PROPERTIES);
  const paths = (query.fields ?? '')
    .split(',')
    .map((path) => path.trim())
    .filter(Boolean);
  if (paths.length === 0) return page;
  const wanted = ['apiVersion', 'kind', 'metadata.name', ...paths];
  // CMF's own schema requires a spec.
  return { ...page, items: page.items.map((item) => ({ spec: {}, ...project(item, wanted) })) };
}

export function paged<T>(
  items: T[],
  query: z.output<typeof pageQuery>,
  properties: Properties<T>,
): { items: T[]; pageable: object; metadata: object } {
  const sorts = (query.sort ?? []).filter(Boolean);
  // By name last, so that no two pages disagree on the order.
  const orders = [...sorts, 'name'].map((sort) => orderOf(sort, properties));
  const sorted = items.toSorted((a, b) => orders.reduce((result, order) => result || order(a, b), 0));
  const [page, size] = [Number(query.page ?? 0), Math.min(Number(query.size ?? 0) || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE)];
  const isSorted = sorts.length > 0;
  return {
    pageable: { page, size, sort: { sorted: isSorted, unsorted: !isSorted, empty: !isSorted } },
    metadata: { size: items.length },
    items: sorted.slice(page * size, (page + 1) * size),
  };
}

function orderOf<T>(sort: string, properties: Properties<T>): (a: T, b: T) => number {
  const [, property = '', direction] = /^(?:metadata\.|status\.)?(\w+)(?:, *(asc|desc))?$/i.exec(sort) ?? [];
  if (!Object.hasOwn(properties, property)) {
    const known = Object.keys(properties).join(', ');
    throw new HttpError(
      400,
      `Cannot sort by "${quoteForeign(sort, 100)}". Use one of ${known}, with ",asc" or ",desc".`,
    );
  }
  const valueOf = (item: T): string => properties[property]!(item) ?? '';
  const sign = direction?.toLowerCase() === 'desc' ? -1 : 1;
  return (a, b) => sign * (Number(valueOf(a) > valueOf(b)) - Number(valueOf(a) < valueOf(b)));
}

/** By prefix, since a label's key may have dots of its own. */
function project(object: object, paths: string[]): object {
  const entries = Object.entries(object).flatMap(([key, value]: [string, unknown]): [string, unknown][] => {
    if (paths.includes(key)) return [[key, value]];
    const below = paths.filter((path) => path.startsWith(`${key}.`)).map((path) => path.slice(key.length + 1));
    return below.length > 0 && typeof value === 'object' && value !== null ? [[key, project(value, below)]] : [];
  });
  return Object.fromEntries(entries);
}
