// Reads the operands of `add`: which is the source, and which paths are relative to the working directory.
import { resolve } from 'node:path';
import type { Host } from '../../base/host/host.js';
import { maskLoosely } from '../../base/syntax/secrets.js';
import { InputError } from '../../base/text/errors.js';
import type { LineRequest } from '../../judge/add/new-line.js';

interface RequestFlags {
  type?: string;
  options?: string[];
  root?: string;
  required?: boolean;
}

/** A share, or a tag such as `LABEL=data`. */
const NOT_A_PATH = /^(\/\/|\\\\)|^[^/]*[:=#]/;

export function addRequest(first: string, second: string | undefined, flags: RequestFlags, host: Host): LineRequest {
  if (first === '' || second === '') throw new InputError('the source and the directory cannot be empty');
  const typeOf = (path: string) => {
    const mayLook = !NOT_A_PATH.test(path) && (flags.root === undefined || path.startsWith('/'));
    const status = mayLook ? host.stat(resolve(path)) : undefined;
    return typeof status === 'object' ? status.type : undefined;
  };
  // Swap has no mount point, so its source may be the only operand.
  const hasSource = second !== undefined || NOT_A_PATH.test(first) || /^(block device|file)$/.test(typeOf(first) ?? '');
  const directory = hasSource ? (second ?? 'none') : first;
  const isSwap = hasSource && (directory === 'none' || directory === 'swap');
  if (!isSwap && flags.root !== undefined && !directory.startsWith('/'))
    throw new InputError(`with --root, give ${maskLoosely(directory)} as an absolute path, as that machine sees it`);
  // With a type, a word such as `tmpfs` is a name even if a directory has that name.
  const isPath = typeOf(first) !== undefined && (first.includes('/') || typeOf(first) === 'file' || !flags.type);
  return {
    source: hasSource ? (isPath ? resolve(first) : first) : undefined,
    target: isSwap ? 'none' : (host.resolve?.(resolve(directory)) ?? resolve(directory)),
    type: flags.type,
    options: flags.options?.filter(Boolean).flatMap((list) => list.split(',')) ?? [],
    isRequired: flags.required ?? false,
  };
}
