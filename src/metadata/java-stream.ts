// As much of Java's object serialization as Flink's CheckpointProperties needs.
import { MAX_NESTING } from './limits.ts';

export interface JavaObject {
  className: string;
  fields: Map<string, JavaValue>;
}

interface JavaClass {
  name: string;
  /** Inherited ones first, as their values are stored. */
  fields: { type: string; name: string }[];
}

/** An enum constant is its name. Primitive fields are left out. */
export type JavaValue = JavaObject | JavaClass | string | null;

/** Bytes that Java could not read either. */
export class BrokenStream extends Error {}
/** Java may read it; we cannot. */
export class UnfamiliarStream extends Error {}

const HEADER = 0xaced0005;
const FIRST_HANDLE = 0x7e0000;
const Item = { null: 0x70, reference: 0x71, class: 0x72, object: 0x73, string: 0x74, end: 0x78, enum: 0x7e } as const;
const PRIMITIVE_BYTES: Record<string, number> = { Z: 1, B: 1, C: 2, S: 2, I: 4, F: 4, J: 8, D: 8 };
const HAS_OWN_FORMAT = 0x05;

export class JavaStream {
  readonly #bytes: Buffer;
  readonly #handles: JavaValue[] = [];
  #offset = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  read(): JavaValue {
    if (this.#take(4).readUInt32BE() !== HEADER) throw new BrokenStream();
    return this.#item(0);
  }

  #item(depth: number): JavaValue {
    if (depth > MAX_NESTING) throw new UnfamiliarStream();
    const code = this.#take(1).readUInt8();
    switch (code) {
      case Item.null:
        return null;
      case Item.reference: {
        const value = this.#handles[this.#take(4).readUInt32BE() - FIRST_HANDLE];
        if (value === undefined) throw new BrokenStream();
        return value;
      }
      case Item.string:
        return this.#remember(this.#text());
      case Item.class:
        return this.#classDescriptor(depth + 1);
      case Item.object:
        return this.#object(depth + 1);
      case Item.enum: {
        this.#class(depth + 1);
        const handle = this.#handles.push(null) - 1;
        return (this.#handles[handle] = this.#item(depth + 1));
      }
      default:
        throw code < Item.null || code > Item.enum ? new BrokenStream() : new UnfamiliarStream();
    }
  }

  #class(depth: number): JavaClass | null {
    const value = this.#item(depth);
    if (value === null || (typeof value === 'object' && 'name' in value)) return value;
    throw new BrokenStream();
  }

  #classDescriptor(depth: number): JavaClass {
    const descriptor = this.#remember<JavaClass>({ name: this.#text(), fields: [] });
    this.#take(8); // The serial version
    if (this.#take(1).readUInt8() & HAS_OWN_FORMAT) throw new UnfamiliarStream();
    const fields: JavaClass['fields'] = [];
    for (let left = this.#take(2).readUInt16BE(); left > 0; left--) {
      const field = { type: this.#take(1).toString('latin1'), name: this.#text() };
      if (!PRIMITIVE_BYTES[field.type]) this.#item(depth); // Its class's name
      fields.push(field);
    }
    if (this.#take(1).readUInt8() !== Item.end) throw new UnfamiliarStream();
    descriptor.fields = [...(this.#class(depth)?.fields ?? []), ...fields];
    return descriptor;
  }

  #object(depth: number): JavaObject {
    const descriptor = this.#class(depth);
    if (!descriptor) throw new BrokenStream();
    const object = this.#remember<JavaObject>({ className: descriptor.name, fields: new Map() });
    for (const { type, name } of descriptor.fields) {
      const length = PRIMITIVE_BYTES[type];
      if (length) this.#take(length);
      else object.fields.set(name, this.#item(depth));
    }
    return object;
  }

  #remember<T extends JavaValue>(value: T): T {
    this.#handles.push(value);
    return value;
  }

  #text(): string {
    return this.#take(this.#take(2).readUInt16BE()).toString('latin1');
  }

  #take(length: number): Buffer {
    if (this.#offset + length > this.#bytes.length) throw new BrokenStream();
    return this.#bytes.subarray(this.#offset, (this.#offset += length));
  }
}
