// The format has no limits of its own. These bound the time and memory that an untrusted file can cost.
export const MAX_METADATA_BYTES = 1024 ** 3;
/** Master states count as operators. */
export const MAX_OPERATORS = 20_000;
/** Distinct files and directories, however often each is named. */
export const MAX_REFERENCES = 100_000;
/** Of all the names and distinct paths that are kept. */
export const MAX_TEXT_CHARACTERS = 16_000_000;
export const MAX_NESTING = 16;
