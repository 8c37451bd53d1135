import { z } from 'zod';
import { OPERATOR_NAME } from '../api/names.ts';
import { PREFIX, type Route } from './route.ts';
import * as schemas from './schemas.ts';

const NAMED = {
  Savepoint: schemas.savepointOut,
  SavepointRequest: schemas.savepointIn,
  Application: schemas.applicationOut,
  ApplicationRequest: schemas.applicationIn,
  Statement: schemas.statementOut,
  StatementRequest: schemas.statementIn,
  Environment: schemas.environmentOut,
  BulkDeletion: schemas.bulkDeletionOut,
  Error: schemas.errorOut,
};

const ERRORS = {
  400: 'The request is malformed.',
  401: 'No valid token or certificate.',
  403: 'The caller lacks a right.',
  404: 'There is no such thing.',
  408: 'The request did not arrive in time.',
  409: 'The state of the object does not allow it.',
  413: 'The body is too large.',
  415: 'The body is neither JSON nor YAML.',
  422: 'Well formed, but not acceptable.',
  429: 'Too many requests.',
  431: 'The URL and the headers are too large.',
  503: 'The cluster or the operator did not answer in time.',
};

const JOB = { jarURI: 'local:///opt/flink/usrlib/orders.jar', upgradeMode: 'savepoint' };
const APPLICATION_SPEC = { image: 'flink:1.20', flinkVersion: 'v1_20', job: JOB };

/** Bodies by operation, where the schema alone does not show what is needed. */
const EXAMPLES: Record<string, object> = {
  createOrUpdateApplication: { metadata: { name: 'orders' }, spec: APPLICATION_SPEC },
  updateApplication: { spec: APPLICATION_SPEC },
  updateStatement: { spec: { stopped: true } },
  createDetachedSavepoint: { metadata: { name: 'imported' }, spec: { path: 's3://bucket/dir/savepoint-1a2b3c' } },
};

type JsonSchema = z.core.JSONSchema.BaseSchema;

function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const { $schema: _, ...json } = z.toJSONSchema(schema, { io: 'input' });
  return json;
}

function contentOf(schema: z.ZodType, example?: object): object {
  const [name] = Object.entries(NAMED).find(([, each]) => each === schema) ?? [];
  const media = { schema: name ? { $ref: `#/components/schemas/${name}` } : jsonSchemaOf(schema), example };
  return { 'application/json': media, 'application/yaml': media };
}

function operationOf({ path, operationId, summary, query, body, status, reply }: Route): object {
  const { properties = {}, required = [] } = query ? jsonSchemaOf(query) : {};
  const errors = Object.keys(ERRORS).map((code): [string, object] => [
    code,
    { $ref: `#/components/responses/${code}` },
  ]);
  return {
    operationId,
    summary,
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string', minLength: 1 },
      })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    requestBody: body && { required: true, content: contentOf(body, EXAMPLES[operationId]) },
    responses: {
      [status]: { description: 'Done.', content: reply && contentOf(reply) },
      ...Object.fromEntries(errors),
    },
  };
}

export function openApiDocument(routes: Route[]): object {
  const mapValues = <T>(map: Record<string, T>, change: (value: T) => object): object =>
    Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value)]));
  return {
    openapi: '3.1.0',
    info: {
      title: OPERATOR_NAME,
      version: 'v1',
      description: "The savepoint routes of Confluent Manager for Apache Flink, over this operator's objects.",
    },
    security: [{ bearer: [] }, { certificate: [] }],
    paths: mapValues(
      Object.groupBy(routes, ({ path }) => PREFIX + path),
      (ofPath) => Object.fromEntries(ofPath!.map((route) => [route.method.toLowerCase(), operationOf(route)])),
    ),
    components: {
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' }, certificate: { type: 'mutualTLS' } },
      schemas: mapValues<z.ZodType>(NAMED, jsonSchemaOf),
      responses: mapValues(ERRORS, (description) => ({ description, content: contentOf(schemas.errorOut) })),
    },
  };
}
