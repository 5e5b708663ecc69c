import { DEFAULT, MS, plainWord, type Context, type Finding, type Origin, type Word } from 'mountwright/plugin';

export type Value = string | number | boolean;

export interface Setting {
  value: Value;
  /** The value as it may be printed. */
  shown: string;
  origin: Origin;
}

/** ncpmount's exit statuses, beyond those that the option table gives. */
export const EXIT = {
  remount: 7,
  badVolumePath: 18,
  longVolume: 19,
  notANumber: 24,
  missingValue: 25,
  notRoot: 26,
  help: 27,
  version: 30,
  badMountPoint: 31,
  noLogin: 33,
  ipxWithHost: 38,
  ipWithoutHost: 40,
  unknownDataVersion: 50,
  mountFailed: 51,
  treeAndServer: 66,
  treeWithoutVolume: 70,
  badDescriptor: 79,
  badNameSpace: 128,
  usage: 255,
} as const;

/** What ncpmount has gathered so far. */
export class NcpState {
  readonly context: Context;
  readonly settings = new Map<string, Setting>();
  flags: number = MS.MGC_VAL;
  /** The exit status of the first refusal. Reading continues after it, so that every mistake is found in one run. */
  exitStatus: number | undefined;

  constructor(context: Context) {
    this.context = context;
  }

  refuse(finding: Finding, exitStatus: number): void {
    this.exitStatus ??= exitStatus;
    this.context.report(finding);
  }

  get(name: string): Value | undefined {
    return this.settings.get(name)?.value;
  }

  originOf(name: string): Origin | undefined {
    return this.settings.get(name)?.origin;
  }

  word(name: string): Word | undefined {
    const setting = this.settings.get(name);
    return setting && { text: String(setting.value), shown: setting.shown, origin: setting.origin };
  }

  setWord(name: string, { text, shown, origin }: Word): void {
    this.settings.set(name, { value: text, shown, origin });
  }

  setDefault(name: string, value: Value): void {
    if (!this.settings.has(name)) this.settings.set(name, { value, shown: String(value), origin: DEFAULT });
  }
}

/** A placeholder for a value that exists only while mounting, or only on the machine itself. */
export const placeholderWord = (name: string): Word => plainWord(`<${name}>`, { kind: 'lookup', detail: name });
