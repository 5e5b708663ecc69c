// An entry whose options mount(8), or a program in its place, hands straight to a driver.
import { isShellSyntax } from '../plugin-api/common-checks.js';
import type { Context } from '../plugin-api/helper.js';
import type { RuleContext } from '../plugin-api/rule.js';
import type { Driver, Filesystem } from '../plugin-api/table.js';
import { MS } from '../libmount/flags.js';
import { withNumericId } from '../libmount/helper-options.js';
import { libmountOf } from '../libmount/releases.js';
import { genericSpec, type MountEntry } from '../libmount/sort-options.js';
import { makeOption, valueOf, type Option } from '../../base/syntax/options.js';
import { rewrite } from '../../base/syntax/words.js';
import { distributionLabel } from '../../base/target/presets.js';
import type { Target } from '../../base/target/target.js';
import { byteLength } from '../../base/text/bytes.js';
import { bounds } from '../../base/target/versions.js';
import { quote } from '../../base/text/display.js';
import type { Device } from '../../../schemas/survey.js';
import { catalogueOf, rowFor } from './catalogue.js';
import { runDriver } from './driver.js';
import { kernelOf } from './series.js';
import { splitByDriver, splitByLibmount } from './split-data.js';

/** What the engine asks of a machine that has been surveyed. */
export interface SurveyedMachine {
  /** What the entry's device or image contains, if that is known. */
  diskOf(entry: MountEntry): Pick<Device, 'format' | 'superblock'> | undefined;
  /** The options with which the root is first mounted, where they are known. */
  readonly rootOptions?: readonly string[] | undefined;
  /** Whether the kernel that boots next is the target's, and has a driver for the type. */
  hasDriver(type: string, target: Target): boolean;
  /** Whether mount(8) finds a helper for the type, where that is known. */
  hasHelper?(type: string): boolean | undefined;
}

/** A name that mount(8) could not turn into a number reaches the driver unchanged. It is reported, then replaced with a placeholder. */
function withAccount(option: Option, filesystem: Filesystem, context: Context): Option {
  const { name, value, origin: at } = option;
  if ((name !== 'uid' && name !== 'gid') || !value || /^[\d+-]/.test(value)) return option;
  const spec = rowFor(filesystem, name, kernelOf(filesystem, context.target));
  if (spec?.kind !== 'id') return option;
  if (spec.also?.includes(value)) {
    const message = `mount(8) ${context.target.release('util-linux')} reads the value of ${quote(option.shown)} as an account name, and refuses it`;
    const advice = 'remove it, or write a decimal id';
    if (libmountOf(context.target).wantsDecimalIds) context.report({ rule: 'bad-value', at, message, advice });
    return option;
  }
  const [table, found] = name === 'uid' ? ['user', context.host.userId(value)] : ['group', context.host.groupId(value)];
  const account = `${table} ${quote(valueOf(option).shown)}`;
  if (found === 'unknown' && !isShellSyntax(value))
    context.report({
      rule: 'unchecked',
      at,
      message: `the ${account} must exist on the machine that mounts this entry`,
    });
  else
    context.report({
      rule: 'unknown-account',
      at,
      message: `there is no local ${account}, so the mount fails`,
      advice: 'create that account, or write a decimal id',
    });
  return makeOption(name, `<${name}>`, { kind: 'lookup', detail: account });
}

/** The longest value that fsconfig(2) accepts, in bytes. */
const LONGEST_VALUE = 255;

function checkNewApi(filesystem: Filesystem, driver: Driver, options: readonly Option[], release: string): void {
  const { kernel } = driver;
  const since = `mount(8) ${release} passes it through the new mount API`;
  for (const option of options) {
    if (driver.remount && kernel.isIn(filesystem.refusesAtNewRemount)) {
      const message = `${quote(option.shown)} will be refused on a remount, because ${since}`;
      const advice = "remove the filesystem's own options, and keep only the generic ones";
      driver.refuse({ rule: 'conflicting-options', at: option.origin, message, advice });
    } else if (byteLength(option.value ?? '') > LONGEST_VALUE) {
      const parts = filesystem.inParts?.(option, driver);
      const isEnough = parts?.every((part) => byteLength(part.slice(part.indexOf('=') + 1)) <= LONGEST_VALUE);
      const adding = rowFor(filesystem, `${option.name}+`, kernel);
      driver.reject(
        option,
        'refused',
        'bad-value',
        `, because ${since}, which accepts at most ${LONGEST_VALUE} bytes in a value`,
        {
          advice:
            adding && kernel.isIn(adding.releases?.linux)
              ? `write one \`${option.name}+=\` for each part`
              : 'shorten it',
          fix: parts && isEnough ? rewrite(option, parts.join()) : undefined,
        },
      );
    }
  }
}

type MountedBy = Pick<Filesystem, 'readBy' | 'helper' | 'programs'>;

/** The program that mount(8) runs for a table's type, where it does not call the kernel itself. */
export const programOf = ({ readBy, helper, programs }: MountedBy): string | undefined =>
  readBy ?? helper ?? programs?.[0]?.name;

/** Whether mount(8) hands the entry's options to the kernel through fsconfig(2). */
export const usesNewApi = (entry: MountEntry, filesystem: MountedBy | undefined, target: Target): boolean =>
  entry.mountedBy !== 'mount(2)' && !(filesystem && programOf(filesystem)) && libmountOf(target).usesNewApi;

function checkDriver(filesystem: Filesystem, driver: Driver, { type }: MountEntry, target: Target): void {
  const { linux = '..', vendor, leftOutBy, withoutDriver: advice } = filesystem;
  const { kernel } = driver;
  // SUSE backports too, and from some of the same series, but a table's `vendor` describes only RHEL.
  const isRhel = vendor && kernel.backports && target.vendor !== 'suse';
  const byRhel = isRhel ? (vendor[`${target.brand} ${kernel.series}`] ?? vendor[kernel.series]) : undefined;
  const byVendor = leftOutBy?.[target.vendor ?? '']?.some((range) => kernel.isIn(range)) ? 'no' : byRhel;
  if ((byVendor ?? kernel.takes(linux)) === 'yes') return;
  const { since, until } = bounds(linux);
  const history = byVendor
    ? `${distributionLabel(target) ?? 'the vendor'}'s kernel has no ${driver.type} driver`
    : kernel.isIn(`${since}..`)
      ? `the ${driver.type} driver was removed in Linux ${until}`
      : `the ${driver.type} driver was added in Linux ${since}`;
  // A module from outside the kernel, or a FUSE helper of that name, may replace the missing driver.
  const message = `${history}, so on ${kernel.label} the mount fails unless an extra module or a helper provides the driver`;
  const severity = kernel.backports && !byVendor ? 'info' : 'warning';
  const effect = byVendor ? 'probably-fails' : 'unknown';
  driver.report({ rule: 'likely-refused', at: type.origin, severity, effect, message, advice });
}

/** A program is handed mount(8)'s flags by name, and its table has rows for those that it may refuse. */
function flagsFor(filesystem: Filesystem, { options, generic }: MountEntry, target: Target): Option[] {
  return options.filter((option) => {
    const { bit, names: [on = ''] = [], opposite } = genericSpec(option.name) ?? {};
    if (!bit || option.value || !catalogueOf(filesystem).byName.has(option.name)) return false;
    return option.name === opposite ? !generic.has(on) && libmountOf(target).keepsOneList : generic.has(on);
  });
}

export function runFilesystem(
  usual: Filesystem,
  type: string,
  entry: MountEntry,
  context: RuleContext,
  machine?: SurveyedMachine,
): Driver {
  const isDirectCall = entry.mountedBy === 'mount(2)';
  const filesystem = usual.otherReader?.(entry, context.target, !isDirectCall && machine?.hasHelper?.(type)) ?? usual;
  const isNewApi = usesNewApi(entry, filesystem, context.target);
  const split = isNewApi ? splitByLibmount(entry.own) : splitByDriver(entry.own, filesystem);
  if (filesystem.programs) split.push(...flagsFor(filesystem, entry, context.target));
  const options = isDirectCall
    ? split
    : split.map((option) => withAccount(withNumericId(option, context.host), filesystem, context));
  // The root is mounted before fstab can be read, and gets its options by a remount.
  const isRoot = entry.target?.text === '/' && !programOf(filesystem);
  const remount = (entry.flags & MS.REMOUNT) !== 0 || isRoot;
  const mountedWith = isRoot ? machine?.rootOptions : undefined;
  const driver = runDriver(
    filesystem,
    { type, options, flags: entry.flags, remount, mountedWith, superblock: machine?.diskOf(entry)?.superblock },
    filesystem === usual ? context : { target: context.target, report: (finding) => context.report(finding) },
  );
  if (isNewApi) checkNewApi(filesystem, driver, options, context.target.release('util-linux'));
  // If the machine has the driver, it does not matter what its vendor usually builds.
  if (!machine?.hasDriver(type, context.target)) checkDriver(filesystem, driver, entry, context.target);
  filesystem.checkEntry?.(entry, driver, context);
  return driver;
}
