/** Only `corrupt` and `foreign` say that the file is bad. With the other two, Flink may well restore it. */
export type MetadataProblem = 'corrupt' | 'foreign' | 'unsupported' | 'too-large';

const VERDICTS: Record<MetadataProblem, string> = {
  corrupt: 'is corrupt',
  foreign: "is not Flink's",
  unsupported: 'is not supported',
  'too-large': 'is past a limit',
};

const REMEDIES: Record<MetadataProblem, string> = {
  corrupt: 'Fetch it again if this is a copy; otherwise use another savepoint.',
  foreign: 'Check the path, and that the file was not compressed or converted as text.',
  unsupported: 'A newer release of flink-savepoint-operator may read it.',
  'too-large': 'Flink itself may still restore it.',
};

export class MetadataError extends Error {
  readonly problem: MetadataProblem;
  readonly offset: number;

  constructor(problem: MetadataProblem, offset: number, cause: string, remedy = REMEDIES[problem]) {
    super(`The _metadata file ${VERDICTS[problem]}: ${cause} (at byte ${offset}). ${remedy}`);
    this.problem = problem;
    this.offset = offset;
  }
}
