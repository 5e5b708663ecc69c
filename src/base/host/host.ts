/** The file or name certainly does not exist on the machine. */
export type Unlisted = 'unlisted';
/** It cannot be checked: the input may be for another machine, or the answer needs the network. */
export type Unknown = 'unknown';

/** What `Host.stat` returns for a file that exists. */
export interface FileStatus {
  type: 'file' | 'directory' | 'block device' | 'other';
  /** Permission bits. */
  mode: number;
  uid: number;
  /** In bytes, where known: its length, and what it takes up on the disk. */
  size?: number;
  allocated?: number;
}

/** What `Host.readFile` returns. */
export type FileResult =
  | { state: 'read'; bytes: Uint8Array; status: FileStatus }
  | { state: 'missing' }
  /** The path exists, but its content cannot be read as a file. It may be a directory, for example. */
  | { state: 'unusable'; reason: string }
  | { state: 'unknown'; reason: string };

/** Runs a program of the system. Returns undefined if the program is missing or times out. */
export type RunProgram = (name: string, args: readonly string[]) => { status: number; output: string } | undefined;

/** What a decompressor prints, piece by piece. */
export interface Decompression {
  /** The next piece, which is valid until the next call. It is empty at the end. */
  next(): Uint8Array;
  /** Stops the program. The result is `complained` if it wrote to standard error, and `slow` if it timed out. */
  end(): 'clean' | 'complained' | 'slow';
}

export interface RunningMachine {
  /** Whether this process may read the machine's devices. */
  readonly privileged: boolean;
  readonly run: RunProgram;
  /** Runs commands in parallel and keeps their results, so that later calls of `run` return at once. */
  runAhead?(commands: readonly (readonly string[])[]): void;
  /** Runs a decompressor on a file, starting at an offset. Returns undefined if it cannot be started. */
  decompress?(program: string, path: string, offset: number): Decompression | undefined;
}

/** The machine that the input refers to: the real one, a directory under --root, or one in memory. Plugins read only this. */
export interface Host {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly umask: number;
  stat(path: string): FileStatus | Unlisted | Unknown;
  readFile(path: string): FileResult;
  /** The names in a directory, sorted. Not every host can list directories. */
  list?(path: string): readonly string[] | Unlisted | Unknown;
  /** Follows the symbolic links in the part of a path that exists. A host without this method has no links. */
  resolve?(path: string): string | undefined;
  /** Reads a part of a file of any size. The result is shorter at the end of the file, and undefined on an error. */
  readPart?(path: string, offset: number, length: number): Uint8Array | undefined;
  /** The machine's distribution, as the name of a preset. */
  distribution?(): string | undefined;
  /** Set only if the host is the running machine. */
  readonly running?: RunningMachine;
  /** Reads from a file descriptor. Only the host of the `mount` command does so, because the data can be read only once. */
  readDescriptor(descriptor: number): FileResult;
  userId(name: string): number | Unlisted | Unknown;
  groupId(name: string): number | Unlisted | Unknown;
  addresses(name: string): readonly string[] | Unlisted | Unknown;
}

/** Where mount(8) looks for helpers, and where ncpmount is installed. */
export const HELPER_DIRECTORIES = [
  '/sbin',
  '/usr/sbin',
  '/sbin/fs.d',
  '/sbin/fs',
  '/usr/local/sbin',
  '/usr/bin',
  '/bin',
  '/usr/local/bin',
];
