// Which versions of the protocol mount.nfs tries, and in which order.
import { quote, removeOption, type Option } from 'mountwright/plugin';
import { lastNamed, leadingNumber, type Reading } from './state.js';

export interface Version {
  readonly major: number;
  /** Undefined for any minor version. */
  readonly minor: number | undefined;
  readonly by: Option | undefined;
}

export interface Negotiation {
  /** In the order tried. */
  readonly versions: readonly { major: number; minor: number }[];
  /** The options name the one version, so they reach the kernel as written. */
  readonly exact: boolean;
  readonly by: Option | undefined;
}

/** A name only has to start like one of these. */
export const isVersionName = (name: string): boolean => /^(v[234]|vers|nfsvers)/.test(name);
export const MOUNTD_OPTIONS = ['mounthost', 'mountaddr', 'mountvers', 'mountproto'];
const NEWEST_MINOR = 2;
const ADVICE = 'write 3, 4, 4.0, 4.1 or 4.2 after `vers=`';

function unreadable(option: Option, step: Reading): undefined {
  const isSmb = /^(3\.\d|2\.[01]|1\.0)/.test(option.value ?? '');
  const advice = option.name === 'minorversion' ? 'write 0, 1 or 2' : ADVICE;
  step.refuse({
    rule: 'bad-value',
    at: option.origin,
    message: `mount.nfs refuses ${quote(option.shown)}, ${isSmb ? 'which is a version of SMB' : 'which is not a version of NFS'}`,
    advice,
  });
  return undefined;
}

/** The version that the options or the type ask for. Undefined where they ask for none. */
export function readVersion(type: string, options: readonly Option[], step: Reading): Version | undefined {
  const named = options.filter(({ name }) => isVersionName(name));
  const by = named.at(-1);
  const [first] = named;
  if (by && first && first !== by && step.release.refusesTwoVersions) {
    step.refuse({
      rule: 'conflicting-options',
      at: by.origin,
      fix: first.value !== null && first.value === by.value ? removeOption(by) : undefined,
      message: `${step.release.label} refuses a second version option, here ${quote(by.shown)} after ${quote(first.shown)}, even if they agree`,
      advice: 'keep only one',
    });
  }
  if (!by && (type !== 'nfs4' || !step.release.negotiatesVers4)) return undefined;

  const text = !by ? '4' : /^v\d/.test(by.name) ? by.name.slice(1) : (by.value ?? '');
  const { number: major, rest } = leadingNumber(text);
  const after = rest.startsWith('.') ? leadingNumber(rest.slice(1)) : undefined;
  const isWhole = after ? major === 4 && after.number !== undefined && after.rest === '' : rest === '';
  if (major === undefined || major < 2 || major > 4 || !isWhole) return by && unreadable(by, step);
  if (major < 4 || after) return { major, minor: after?.number ?? 0, by };

  const minorversion = step.release.negotiatesVers4 ? lastNamed(options, 'minorversion') : undefined;
  if (!minorversion || minorversion.value === null) return { major, minor: undefined, by };
  const minor = leadingNumber(minorversion.value);
  if (minor.rest !== '') return unreadable(minorversion, step);
  return { major, minor: minor.number ?? 0, by: minorversion };
}

const downFrom = (minor: number) =>
  Array.from({ length: Math.min(Math.max(minor, 0), NEWEST_MINOR + 1) + 1 }, (_, index) => ({
    major: 4,
    minor: minor - index,
  }));

/** `defaultVersion` reads nfsmount.conf's Defaultvers, which matters only where the options leave the version open. */
export function negotiate(
  type: string,
  options: readonly Option[],
  defaultVersion: () => Version | undefined,
  step: Reading,
): Negotiation {
  const { release } = step;
  const asked = readVersion(type, options, step);
  if (asked && (asked.minor !== undefined || !release.negotiatesMinor))
    return { versions: [{ major: asked.major, minor: asked.minor ?? 0 }], exact: true, by: asked.by };
  if (asked && !release.negotiatesVers4) return { versions: downFrom(0), exact: false, by: asked.by };
  const forMountd = asked ? undefined : options.find(({ name }) => MOUNTD_OPTIONS.includes(name));
  if (forMountd) return { versions: [{ major: 3, minor: 0 }], exact: true, by: forMountd };

  const preferred = defaultVersion();
  if (!asked && preferred && preferred.major < 4)
    return { versions: [{ major: preferred.major, minor: 0 }], exact: false, by: preferred.by };
  const start = preferred?.major === 4 ? preferred.minor : undefined;
  const fours = downFrom(start ?? (release.negotiatesMinor ? NEWEST_MINOR : 0));
  const by = start === undefined ? asked?.by : preferred?.by;
  return { versions: asked ? fours : [...fours, { major: 3, minor: 0 }], exact: false, by };
}

export const versionName = ({ major, minor }: { major: number; minor: number }): string =>
  major === 4 ? `4.${minor}` : String(major);
