// Reads a ZIP's entries as streams (PKWARE's APPNOTE, §4.3), so that none is ever whole in memory.

import { Refusal, words } from "./words.js";

/** @typedef {{name: string, method: number, crc: number, packed: number, size: number, offset: number}} Entry */

const MOST_DIRECTORY_BYTES = 4 << 20;
const MOST_LINE_LENGTH = 64 << 20;
const SLICE_BYTES = 1 << 16; // deflate can swell it a thousandfold
const IN_ZIP64 = 0xffffffff;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

const notZip = () =>
  new Refusal(words("This is not a ZIP file, or it is damaged", "Это не ZIP-архив, или он повреждён"));
const damaged = () => new Refusal(words("it is damaged or encrypted", "файл повреждён или зашифрован"));

/** @param {Blob} blob @param {number} start @param {number} length */
const view = async (blob, start, length) =>
  new DataView(await blob.slice(start, start + length).arrayBuffer());

/** @param {DataView} data @param {number} at */
const long = (data, at) => Number(data.getBigUint64(at, true));

/** @param {Blob} blob @returns {Promise<[number, number]>} where the central directory starts, and its length */
async function directoryPlace(blob) {
  const tail = await view(blob, Math.max(blob.size - 66_000, 0), 66_000);
  let end = tail.byteLength - 22;
  while (end >= 0 && tail.getUint32(end, true) !== 0x06054b50) end--;
  if (end < 0) throw notZip();
  if (end < 20 || tail.getUint32(end - 20, true) !== 0x07064b50) {
    return [tail.getUint32(end + 16, true), tail.getUint32(end + 12, true)];
  }
  const record = await view(blob, long(tail, end - 12), 56);
  return [long(record, 48), long(record, 40)];
}

/** @param {DataView} data @param {number} at @returns {[Entry, number]} the entry, and where the next starts */
function entryAt(data, at) {
  if (data.getUint32(at, true) !== 0x02014b50) throw notZip();
  const [nameLength, extraLength, commentLength] = [28, 30, 32].map((n) => data.getUint16(at + n, true));
  const extras = at + 46 + nameLength;
  let figures = [24, 20, 42].map((n) => data.getUint32(at + n, true));
  for (let field = extras; field + 4 <= extras + extraLength; field += 4 + data.getUint16(field + 2, true)) {
    if (data.getUint16(field, true) !== 1) continue;
    let taken = 0;
    figures = figures.map((value) => (value === IN_ZIP64 ? long(data, field + 4 + 8 * taken++) : value));
  }
  const [size, packed, offset] = figures;
  const name = new TextDecoder().decode(new Uint8Array(data.buffer, at + 46, nameLength));
  const [method, crc] = [data.getUint16(at + 10, true), data.getInt32(at + 16, true)];
  return [{ name, method, crc, packed, size, offset }, extras + extraLength + commentLength];
}

/** @param {number} before @param {Uint8Array} bytes */
function crc32(before, bytes) {
  let crc = ~before;
  for (let n = 0; n < bytes.length; n++) crc = CRC_TABLE[(crc ^ bytes[n]) & 0xff] ^ (crc >>> 8);
  return ~crc;
}

export class Zip {
  /** @param {Blob} blob @param {Entry[]} entries */
  constructor(blob, entries) {
    this.blob = blob;
    this.entries = new Map(entries.map((entry) => [entry.name, entry]));
    this.size = entries.reduce((sum, entry) => sum + entry.size, 0);
    this.bytesRead = 0;
    // Two readers might each take another of them.
    if (this.entries.size < entries.length) {
      throw new Refusal(words("The ZIP has two files of one name", "В архиве два файла с одним именем"));
    }
  }

  /** @param {Blob} blob */
  static async open(blob) {
    try {
      const [start, length] = await directoryPlace(blob);
      if (length > MOST_DIRECTORY_BYTES) throw notZip();
      const data = await view(blob, start, length);
      const entries = [];
      for (let at = 0; at < length; ) {
        const [entry, next] = entryAt(data, at);
        if (!entry.name.endsWith("/")) entries.push(entry);
        at = next;
      }
      return new Zip(blob, entries);
    } catch (error) {
      throw error instanceof RangeError ? notZip() : error;
    }
  }

  /** Ends all reading, when its outcome is no longer wanted. */
  abandon() {
    this.blob = new Blob();
  }

  /** @param {Entry} entry @returns {Promise<ReadableStream<Uint8Array>>} */
  async #contents(entry) {
    const header = await view(this.blob, entry.offset, 30);
    if (header.byteLength < 30 || header.getUint32(0, true) !== 0x04034b50) throw damaged();
    if (header.getUint16(6, true) & 1 || ![0, 8].includes(entry.method)) throw damaged();
    let at = entry.offset + 30 + header.getUint16(26, true) + header.getUint16(28, true);
    const end = Math.min(at + entry.packed, this.blob.size);
    const packed = new ReadableStream({
      pull: async (controller) => {
        if (at >= end || !this.blob.size) return controller.close();
        const slice = this.blob.slice(at, Math.min(at + SLICE_BYTES, end));
        at += SLICE_BYTES;
        controller.enqueue(new Uint8Array(await slice.arrayBuffer()));
      },
    });
    return entry.method ? packed.pipeThrough(new DecompressionStream("deflate-raw")) : packed;
  }

  /** A file's lines, some at a time, without the empty ones; none if it is absent. @param {string} name */
  async *lines(name) {
    const entry = this.entries.get(name);
    if (!entry) return;
    const [reader, decoder] = [(await this.#contents(entry)).getReader(), new TextDecoder()];
    let [rest, size, crc] = ["", 0, 0];
    for (;;) {
      const { value } = await reader.read().catch(() => Promise.reject(damaged()));
      if (!value) break;
      [size, crc] = [size + value.length, crc32(crc, value)];
      this.bytesRead += value.length;
      if (size > entry.size || rest.length > MOST_LINE_LENGTH) throw damaged();
      const lines = decoder.decode(value, { stream: true }).split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? "";
      yield filled(lines);
    }
    if (size !== entry.size || crc !== entry.crc) throw damaged();
    yield filled([rest + decoder.decode()]);
  }

  /** All the lines of a small file. @param {string} name @param {number} mostBytes */
  async allLines(name, mostBytes) {
    if ((this.entries.get(name)?.size ?? 0) > mostBytes) {
      throw new Refusal(words("it is too large", "файл слишком велик"));
    }
    const batches = [];
    for await (const lines of this.lines(name)) batches.push(lines);
    return batches.flat();
  }
}

/** @param {string[]} lines */
const filled = (lines) =>
  lines.map((line) => (line.endsWith("\r") ? line.slice(0, -1) : line)).filter(Boolean);
