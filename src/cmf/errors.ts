import { ApiError } from '../kube/errors.ts';
import { quoteForeign } from '../util/text.ts';

/** A reply in CMF's error shape. The message names the cause and the remedy. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** The caller's rights have been checked, so a 403 is an admission rule's word on the object's state. */
const STATUS_FOR: Record<number, number> = { 400: 422, 403: 409, 404: 404, 409: 409, 413: 413, 422: 422, 429: 429 };
const ADMISSION_PREFIX = /^.*? denied (?:the )?request: /;

/** Undefined for a fault of ours or of the cluster's, which is for the log and not for the caller. */
export function asHttpError(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  const status = error instanceof ApiError && !/is forbidden: User /.test(error.message) && STATUS_FOR[error.status];
  return status ? new HttpError(status, quoteForeign(error.message.replace(ADMISSION_PREFIX, ''), 1000)) : undefined;
}
