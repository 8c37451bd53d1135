/** The API server answered with an error. */
export class ApiError extends Error {
  readonly status: number;
  readonly #body: string;

  constructor(status: number, message: string, body = '') {
    super(message);
    this.status = status;
    this.#body = body;
  }

  /** The reply as it came, which through a proxy route is another server's. */
  get body(): string {
    return this.#body;
  }
}

const hasStatus =
  (status: number) =>
  (error: unknown): boolean =>
    error instanceof ApiError && error.status === status;

export const isNotFound = hasStatus(404);
/** A stale resourceVersion on a write, or a taken name on a create. */
export const isConflict = hasStatus(409);
export const isExpired = hasStatus(410);

/** An admission policy or a webhook said no, or the webhook could not be asked. A webhook picks its own status. */
export function isAdmissionRefusal(error: unknown): error is ApiError {
  return error instanceof ApiError && /denied (the )?request|failed calling webhook/.test(error.message);
}

/** For `.catch()`: an object that is not there gives undefined. */
export function ignoreNotFound(error: unknown): undefined {
  if (isNotFound(error)) return undefined;
  throw error;
}
