/** A JobManager gave no usable answer. Whether it acted on the request is unknown unless `status` says so. */
export class FlinkError extends Error {
  /** The HTTP status, when the reply was an error in Flink's own form. */
  readonly status?: number;

  constructor(message: string, status?: number) {
    super(message);
    this.status = status;
  }
}

/** For `.catch()`: a JobManager's failure becomes a value, and any other error stays an error. */
export function asFlinkError(error: unknown): FlinkError {
  if (error instanceof FlinkError) return error;
  throw error;
}

/** For `.catch()` on a read that the caller can do without. */
export function unlessFlinkError(error: unknown): undefined {
  asFlinkError(error);
  return undefined;
}
