import type { Decoder } from './decoder.ts';
import { MAX_REFERENCES, MAX_TEXT_CHARACTERS } from './limits.ts';
import type { ManagedDirectory, MasterState, Metadata, Operator, Reference } from './types.ts';
import type { Mention, Visitor } from './walk.ts';

const IN_SHARED_DIRECTORY = /\/(shared|taskowned)\/[^/]+$/;

/** Keeps what a walk finds, each file once, within the limits. */
export class Collector implements Visitor {
  readonly #input: Decoder;
  readonly #operators: Operator[] = [];
  readonly #masterStates: MasterState[] = [];
  readonly #references: Reference[] = [];
  readonly #byPath = { relative: new Map<string, Reference>(), absolute: new Map<string, Reference>() };
  readonly #directories = new Map<string, ManagedDirectory>();
  #characters = 0;

  constructor(input: Decoder) {
    this.#input = input;
  }

  file({ path, relative, sizeBytes, segmented, inSharedList }: Mention): undefined {
    const known = relative ? this.#byPath.relative : this.#byPath.absolute;
    let reference = known.get(path);
    if (!reference) {
      this.#admitPath(path);
      reference = { path, relative, sizeBytes: 0, sizeIsExact: false, segmented, shared: false, mentions: 0 };
      known.set(path, reference);
      this.#references.push(reference);
    }
    reference.sizeBytes = Math.max(reference.sizeBytes, sizeBytes);
    reference.sizeIsExact ||= !segmented && sizeBytes >= 0;
    reference.segmented ||= segmented;
    reference.shared ||= inSharedList;
    reference.mentions++;
  }

  directory(path: string): undefined {
    if (!this.#directories.has(path)) {
      this.#admitPath(path);
      this.#directories.set(path, { path, mentions: 0 });
    }
    this.#directories.get(path)!.mentions++;
  }

  operator(operator: Operator): void {
    this.#admitText(operator.name);
    this.#admitText(operator.uid);
    this.#operators.push(operator);
  }

  masterState(state: MasterState): void {
    this.#admitText(state.name);
    this.#masterStates.push(state);
  }

  finish(kind: Metadata['kind']): Pick<Metadata, 'operators' | 'masterStates' | 'references' | 'directories'> {
    for (const reference of this.#references) {
      // A native savepoint lists its SST files as shared too, though it has its own copies of them.
      const listed = reference.shared && kind !== 'savepoint';
      const { relative, segmented, path } = reference;
      reference.shared = !relative && (listed || segmented || IN_SHARED_DIRECTORY.test(path));
    }
    return {
      operators: this.#operators,
      masterStates: this.#masterStates,
      references: this.#references,
      directories: [...this.#directories.values()],
    };
  }

  #admitPath(path: string): void {
    if (this.#references.length + this.#directories.size >= MAX_REFERENCES) {
      throw this.#input.error('too-large', `it names more than ${MAX_REFERENCES} files`);
    }
    this.#admitText(path);
  }

  #admitText(text = ''): void {
    this.#characters += text.length;
    if (this.#characters <= MAX_TEXT_CHARACTERS) return;
    throw this.#input.error('too-large', `its names and paths have more than ${MAX_TEXT_CHARACTERS} characters`);
  }
}
