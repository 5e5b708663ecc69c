// What the btrfs driver logs when it refuses a mount.
import { findCauses, refusedOption, type Cause, type FailedMount } from 'mountwright/plugin';
import { damaged, deviceOf, largerThanDevice, newerThanKernel, refusedBecause } from './causes.js';

export function diagnose(failure: FailedMount): readonly Cause[] {
  const subvolume = failure.options?.findLast(({ name }) => /^subvol(id)?$/.test(name));
  const missingMember: Cause = {
    kind: 'device',
    message: 'one of the devices of this filesystem is missing',
    advice: 'connect the device; if it is lost, mount once with `degraded` and run `btrfs replace`',
    check: ['btrfs', 'filesystem', 'show'],
  };
  const isDamaged = {
    ...damaged('btrfs check --readonly', failure),
    check: ['btrfs', 'check', '--readonly', deviceOf(failure)],
  };
  return findCauses(failure, [
    [/devid \d+ .*is missing|missing \d+ devices|failed to read (?:the system array|chunk tree): -2$/, missingMember],
    [/device total_bytes should be at most/, largerThanDevice()],
    [
      /unsupported optional features|unknown (?:incompat|compat_ro) features|unsupported checksum algorithm/,
      newerThanKernel(),
    ],
    [
      /unrecognized compression value|failed to parse compression/,
      refusedOption(failure.options?.findLast(({ name }) => name.startsWith('compress'))?.name ?? 'compress', 'value'),
    ],
    [
      /unrecognized (commit|discard|fatal_errors|rescue|space_cache)\w* .*value/,
      (name) => refusedOption(name, 'value'),
    ],
    [/invalid value \S+ for (\w+)/, (name) => refusedOption(name, 'value')],
    [/(cannot disable free.space.tree)/, (words) => refusedBecause(words)],
    [/: (\w+ must be used with ro.*|support for \S+ not compiled in)/, (words) => refusedBecause(words)],
    [/(subvol '.*' does not match subvolid \d+)/, (words) => refusedBecause(words, 'subvolid')],
    [/('.*' is not a valid subvolume)/, (words) => refusedBecause(words, 'subvol')],
    [
      /parent transid verify failed|bad tree block|checksum (?:verify failed|mismatch)|corrupt (?:leaf|node)|failed to read (?:tree|chunk) root|superblock contains fatal|failed to recover log|failed to read log tree/,
      isDamaged,
    ],
    [
      failure.errno === 'ENOENT' && subvolume !== undefined,
      {
        kind: 'option',
        option: subvolume?.name,
        message: `the filesystem has no subvolume ${subvolume?.shown.split('=')[1]}`,
        advice: 'mount the filesystem with `subvolid=5`, and run `btrfs subvolume list` to see its subvolumes',
      },
    ],
    [
      /open_ctree failed/,
      [{ ...refusedBecause('see the lines before this one in dmesg'), check: ['dmesg'] }, missingMember, isDamaged],
    ],
  ]);
}
