import { getSystemErrorMap } from 'node:util';

/** Mountwright could not run: bad input, a bad target, a broken config or plugin. The message is complete. */
export class InputError extends Error {
  override name = 'InputError';
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** The cause in words, without the system call and path that Node adds. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const known = 'errno' in error && typeof error.errno === 'number' ? getSystemErrorMap().get(error.errno) : undefined;
  return known?.[1] ?? error.message;
}
