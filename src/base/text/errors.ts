export interface Location {
  file: string;
  line?: number;
}

/** Thrown when Mountwright cannot run, because of bad input, a bad target, or a broken config or plugin. */
export class InputError extends Error {
  override name = 'InputError';
  readonly at: Location | undefined;
  /** The message without the file and line that `at` puts before it. */
  readonly problem: string;

  constructor(problem = '', { at, ...rest }: ErrorOptions & { at?: Location | undefined } = {}) {
    super(at ? `${at.file}${at.line === undefined ? '' : `:${at.line}`}: ${problem}` : problem, rest);
    this.at = at;
    this.problem = problem;
  }
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** The cause in words, without the system call and path that Node adds. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!('errno' in error) || typeof error.errno !== 'number') return error.message;
  // Only Node throws an error with an errno, so a browser never comes this far.
  return process.getBuiltinModule('node:util').getSystemErrorMap().get(error.errno)?.[1] ?? error.message;
}
