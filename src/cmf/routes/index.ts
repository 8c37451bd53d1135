import { z } from 'zod';
import { OPERATOR_NAME } from '../../api/names.ts';
import { VERSION } from '../../util/version.ts';
import { openApiDocument } from '../openapi.ts';
import { APPLICATION, STATEMENT } from '../parents.ts';
import type { Route } from '../route.ts';
import { applicationRoutes } from './applications.ts';
import { detachedRoutes } from './detached.ts';
import { environmentRoutes } from './environments.ts';
import { savepointRoutes } from './savepoints.ts';
import { statementRoutes } from './statements.ts';

export const ROUTES: Route[] = [
  ...environmentRoutes,
  ...applicationRoutes,
  ...savepointRoutes(APPLICATION),
  ...statementRoutes,
  ...savepointRoutes(STATEMENT),
  ...detachedRoutes,
  {
    method: 'GET',
    path: '/system-information',
    operationId: 'getSystemInformation',
    summary: "The operator's version.",
    status: 200,
    reply: z.object({ status: z.object({ version: z.string(), revision: z.string() }) }),
    handle: () => Promise.resolve({ status: { version: VERSION, revision: OPERATOR_NAME } }),
  },
  {
    method: 'GET',
    path: '/openapi',
    operationId: 'getOpenApi',
    summary: 'This document.',
    status: 200,
    reply: z.looseObject({ openapi: z.string() }),
    handle: () => Promise.resolve(openApiDocument(ROUTES)),
  },
];
