// The plan of an entry that no helper plugin compiles: what mount(8) does with it by itself.
import { EMPTY_PLAN, type DraftPlan } from '../plugin-api/helper.js';
import type { Driver } from '../plugin-api/table.js';
import { catalogueOf, rowFor, supportFor } from '../kernel/catalogue.js';
import { programOf, usesNewApi } from '../kernel/filesystem.js';
import { isCommonNetworkType } from '../libmount/filesystem-types.js';
import { flagNames, MS } from '../libmount/flags.js';
import { driverOptions } from '../libmount/helper-options.js';
import { isBind, type MountEntry } from '../libmount/sort-options.js';
import { joinWords } from '../../base/syntax/options.js';
import { DEFAULT, secretOf } from '../../base/syntax/words.js';
import { Secret } from '../../base/text/secret.js';
import type { RunSettings } from './settings.js';

export const MOUNT_FAILED = 32;
const PER_MOUNT_FLAGS = MS.RDONLY | MS.NOSUID | MS.NODEV | MS.NOEXEC | MS.NOATIME | MS.NODIRATIME | MS.RELATIME;

/** The program that mounts a type in mount(8)'s place, where there must be one. */
export function programFor({ type: { text, shown } }: MountEntry, driver: Driver | undefined): string | undefined {
  if (text === 'swap') return 'swapon';
  return (
    (driver && programOf(driver.table)) ??
    (isCommonNetworkType(text) || /^fuse(\.|$)/.test(text) ? `mount.${shown}` : undefined)
  );
}

function describeSteps(entry: MountEntry, driver: Driver | undefined, isNewApi: boolean): string[] {
  const { source, type, generic, flags } = entry;
  const propagation = [...generic.keys()].filter((name) => /^r?(private|shared|slave|unbindable)$/.test(name));
  const probes = !isBind(entry) && (type.text === 'auto' || type.text.includes(','));
  return [
    /^[A-Z]+=/.test(source?.text ?? '') && 'Find the device that has this tag, and use its path as the source',
    generic.has('loop') && 'Attach the source to a loop device',
    probes && 'Detect the filesystem type on the device',
    `${driver?.remount ? 'Remount the filesystem, because it is already mounted' : 'Mount the filesystem'}: ${isNewApi ? 'use the new mount API, with the same effect as this call' : 'call mount(2)'}`,
    flags & MS.BIND &&
      flags & PER_MOUNT_FLAGS &&
      'Remount the bind mount, because only a remount sets flags such as ro',
    ...propagation.map((name) => `Make the mount ${name}`),
  ].filter((step) => typeof step === 'string');
}

/** A table also has the defaults of options that this kernel does not support. Those are left out. */
function settingsOf({ table, kernel, settings }: Driver) {
  const { rows } = catalogueOf(table);
  const isAccepted = (spelling: string) => {
    const row = rowFor(table, spelling, kernel);
    return row !== undefined && supportFor(kernel, row, spelling).verdict !== 'no';
  };
  const exists = (name: string) => rows.some((row) => row.setting === name && isAccepted(row.names[0] ?? ''));
  return [...settings.all()].filter(([name, { by }]) => by !== undefined || exists(name));
}

export function directPlan(
  entry: MountEntry,
  driver: Driver | undefined,
  machine: Pick<RunSettings, 'host' | 'target'>,
): DraftPlan {
  const { source, target, type, generic } = entry;
  const refusal = driver?.refuses ? ({ by: 'kernel', exitStatus: MOUNT_FAILED } as const) : null;
  const settings = Object.fromEntries(
    (driver ? settingsOf(driver) : []).map(([name, { value, by }]) => [
      name,
      { value: by && by.shown !== by.text ? new Secret(String(value)) : value, origin: by?.origin ?? DEFAULT },
    ]),
  );
  const program = isBind(entry) ? undefined : programFor(entry, driver);
  if (program) {
    const prerequisites = [
      { name: program, reason: 'makes the system call itself, so the plan does not show the call' },
    ];
    return {
      ...EMPTY_PLAN,
      refusal: refusal && { ...refusal, by: 'helper' },
      settings,
      prerequisites,
      steps: [`Run ${program}`],
    };
  }
  const options = driverOptions(entry, machine.host);
  const flags = entry.flags | (generic.has('rbind') ? MS.REC : 0);
  return {
    ...EMPTY_PLAN,
    mount: {
      source: source ? secretOf(source) : '<source>',
      target: target ? secretOf(target) : '<target>',
      type: secretOf(type),
      flags,
      flagNames: flagNames(flags),
      data: new Secret(joinWords(options), joinWords(options, 'shown')),
    },
    refusal,
    prerequisites: driver ? [{ name: driver.type, reason: "the kernel's driver, built in or as a module" }] : [],
    settings,
    steps: describeSteps(entry, driver, usesNewApi(entry, driver?.table, machine.target)),
  };
}
