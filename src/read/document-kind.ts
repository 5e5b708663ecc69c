import type { FileKind } from '../engine/plugin-api/file-kind.js';
import type { InputKind } from './kind.js';

/** A file that a helper reads, such as a credentials file. It contains no entries. */
export function documentKind(kind: FileKind): InputKind {
  const read: InputKind['read'] = (run, { name, bytes, status }) => {
    const { document, ...text } = run.checkDocument(name, bytes, kind, status);
    return {
      ...text,
      records: () => kind.records(document),
      migrate: (migration) => kind.migrate?.(document, migration),
    };
  };
  return {
    name: kind.name,
    portable: false,
    // Only `lint` checks the file's mode.
    read: (run, input) => read(run, { ...input, status: undefined }),
    check: ({ run }, input) => read(run, input),
  };
}
