// Reads text of any length, piece by piece.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { utf16Order } from '../../base/syntax/cleaning.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { describeError, InputError } from '../../base/text/errors.js';
import { whenReady } from '../machine/file-io.js';

const PIECE = 65_536;

/** The first bytes of files that are not text, and the advice for each. */
const NOT_TEXT: readonly (readonly [start: string, advice: string])[] = [
  ['LPKSHHRH', 'it is a binary journal file; run `journalctl --file FILE | mountwright why -`'],
  ['\x1f\x8b', 'it is compressed; run `zcat FILE | mountwright why -`'],
  ['\xfd7zXZ', 'it is compressed; run `xzcat FILE | mountwright why -`'],
  ['\x28\xb5\x2f\xfd', 'it is compressed; run `zstdcat FILE | mountwright why -`'],
  ['\x7fELF', 'it is a binary file, not text'],
  ['\x89PNG', 'it is a picture; type the lines of the error into a text file'],
  ['\xff\xd8\xff', 'it is a picture; type the lines of the error into a text file'],
];

function decoderFor(start: Buffer): InstanceType<typeof TextDecoder> {
  const refusal = NOT_TEXT.find(([mark]) => start.toString('latin1', 0, mark.length) === mark)?.[1];
  if (refusal) throw new Error(refusal);
  const order = utf16Order(start);
  return new TextDecoder(order ? `utf-16${order}` : 'utf-8');
}

/** `-` is standard input. */
export function* readPieces(path: string): Iterable<string> {
  let descriptor: number | undefined;
  try {
    descriptor = path === '-' ? 0 : openSync(path, 'r');
    if (fstatSync(descriptor).isDirectory()) throw new Error('it is a directory');
    const buffer = Buffer.allocUnsafe(PIECE);
    const read = () =>
      buffer.subarray(
        0,
        whenReady(() => readSync(descriptor as number, buffer)),
      );
    let decoder: ReturnType<typeof decoderFor> | undefined;
    for (let bytes = read(); bytes.length > 0; bytes = read())
      yield (decoder ??= decoderFor(bytes)).decode(bytes, { stream: true });
  } catch (error) {
    // What was given as a file may be the error itself, with a password in it.
    throw new InputError(`cannot read ${maskLoosely(path === '-' ? '<stdin>' : path)}: ${describeError(error)}`);
  } finally {
    if (descriptor) closeSync(descriptor);
  }
}
