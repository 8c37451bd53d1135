// Confluent's own OpenAPI document judges our replies, if it lies beside the checkout.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import Ajv from 'ajv';
import { parse } from 'yaml';

const FILE = fileURLToPath(new URL('../../../shared/reference/cmf-openapi.yaml', import.meta.url));
const ERROR = { $ref: '#/components/schemas/RestError' };

const document = existsSync(FILE) ? parse(readFileSync(FILE, 'utf8'), { maxAliasCount: -1 }) : undefined;
if (!document) process.stderr.write(`There is no ${FILE}, so replies are not checked against it.\n`);

const ajv = new Ajv({ nullable: true, unknownFormats: 'ignore', validateSchema: false, logger: false });
const validators = new Map();

/** Throws unless the document allows the reply. Any route may answer with an error, in its one shape. */
export function assertCmfReply(method, path, { status, body }) {
  const fits = (template) => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}$`).test(path);
  const operation = document?.paths[Object.keys(document.paths).find(fits)]?.[method.toLowerCase()];
  if (!operation) return;
  const declared = operation.responses[status];
  if (!declared && status < 400) throw new Error(`CMF never answers ${method} ${path} with ${status}`);
  const schema = status >= 400 ? ERROR : declared.content?.['application/json']?.schema;
  if (!schema) return;
  if (!validators.has(schema)) validators.set(schema, ajv.compile({ ...schema, components: document.components }));
  const validate = validators.get(schema);
  if (
    !validate(JSON.parse(JSON.stringify(body ?? null, (_, each) => (typeof each === 'bigint' ? Number(each) : each))))
  )
    throw new Error(`CMF would not answer ${method} ${path} so: ${ajv.errorsText(validate.errors)}`);
}
