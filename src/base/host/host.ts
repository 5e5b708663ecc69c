/** The machine's table lacks the name, and that is final. */
export type Unlisted = 'unlisted';
/** The input may be meant for another machine, or the answer lies on the network. */
export type Unknown = 'unknown';

export interface FileStatus {
  type: 'file' | 'directory' | 'block device' | 'other';
  /** Permission bits. */
  mode: number;
  uid: number;
  /** In bytes, where known: its length, and what it takes up on the disk. */
  size?: number;
  allocated?: number;
}

export type FileResult =
  | { state: 'read'; bytes: Uint8Array; status: FileStatus }
  | { state: 'missing' }
  /** It is there, but nothing that a password could be read from. */
  | { state: 'unusable'; reason: string }
  | { state: 'unknown'; reason: string };

/** Runs one of the system's programs. Undefined if it is missing or does not end in time. */
export type RunProgram = (name: string, args: readonly string[]) => { status: number; output: string } | undefined;

/** What a decompressor prints, piece by piece. */
export interface Decompression {
  /** Empty at the end. It is valid until the next call. */
  next(): Uint8Array;
  /** Stops the program, and tells how it fared. */
  end(): 'clean' | 'complained' | 'slow';
}

export interface RunningMachine {
  /** Its devices can be read. */
  readonly privileged: boolean;
  readonly run: RunProgram;
  /** Runs commands side by side, so that `run` has their results at once. */
  runAhead?(commands: readonly (readonly string[])[]): void;
  /** Feeds a file to a decompressor, from an offset on. Undefined if that cannot be started. */
  decompress?(program: string, path: string, offset: number): Decompression | undefined;
}

/** Everything that the pipeline may know of a machine. Nothing else in it does I/O. */
export interface Host {
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly umask: number;
  stat(path: string): FileStatus | Unlisted | Unknown;
  readFile(path: string): FileResult;
  /** The names in a directory, sorted. A host without this cannot tell. */
  list?(path: string): readonly string[] | Unlisted | Unknown;
  /** The path with its symbolic links followed, as far as it exists. A host without this has no links. */
  resolve?(path: string): string | undefined;
  /** Some bytes of a file of any size, or fewer at its end. Undefined if it cannot be read. */
  readPart?(path: string, offset: number, length: number): Uint8Array | undefined;
  /** Its release, as a preset names it. */
  distribution?(): string | undefined;
  /** Only where the host is the running machine. */
  readonly running?: RunningMachine;
  /** Only a host that is about to mount consumes a descriptor. */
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
