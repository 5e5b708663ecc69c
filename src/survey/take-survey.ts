// Takes the survey of a machine through its host. It mounts, activates, unlocks and loads nothing.
import type { Survey } from '../../schemas/survey.js';
import type { Host } from '../base/host/host.js';
import { currentMounts } from '../base/host/mount-table.js';
import { readLines } from '../base/host/tables.js';
import { recordingUnreadable } from '../base/host/text-files.js';
import { decodeField } from '../base/syntax/fstab.js';
import { maskLoosely } from '../base/syntax/secrets.js';
import { escapeUnitPath } from '../base/syntax/unit-name.js';
import type { Registry } from '../engine/pipeline/registry.js';
import {
  earlyWords,
  hasOwnProc,
  isContainer,
  runningCommandLine,
  valuesFor,
  wordsOf,
} from './boot-entry/command-line.js';
import type { BootEntryResult } from './boot-entry/entry.js';
import { surveyLoader } from './boot-entry/loader-files.js';
import { pathsOfRdWords, searchedPath } from './boot-entry/named-devices.js';
import { DeviceTree } from './device-tree.js';
import { surveyDevices, surveyNodes } from './devices.js';
import { surveyDrivers } from './drivers.js';
import { resumeIn, surveyInitramfs } from './initramfs/contents.js';
import { likelyMaker, wordsReadBy } from './initramfs/makers.js';
import { tryKeys } from './luks.js';
import { surveyPaths, surveyPrograms } from './paths.js';
import type { Questions } from './questions.js';
import { raidConfig } from './raid-config.js';
import { unitOrders } from './unit-orders.js';
import { generatedSwap, mountsAskedFor, networkServices, scriptedAmong, unitKinds } from './units.js';

function activeSwaps(host: Host): Survey['swaps'] {
  return readLines(host, '/proc/swaps')?.flatMap((line) => {
    const [, path, kind, priority] = /^(\/\S*)\s+(\w+)\s+\d+\s+\d+\s+(-?\d+)/.exec(line) ?? [];
    return path === undefined ? [] : { path: decodeField(path), isFile: kind === 'file', priority: Number(priority) };
  });
}

/** `next` is the boot entry, which the questions already take into account. */
export function takeSurvey(plainHost: Host, next: BootEntryResult, questions: Questions, registry: Registry): Survey {
  const unreadable: Record<string, string> = {};
  // What is read through the plain host either has a gap of its own, or is not configuration.
  const host = recordingUnreadable(plainHost, unreadable);
  const live = host.running !== undefined;
  const container = isContainer(host);
  const { entry } = next;
  const running = runningCommandLine(host);
  const commandLine = entry?.words ?? (running === undefined ? undefined : wordsOf(running));
  const mounts = (live ? currentMounts(host) : undefined)?.map((mount) => ({
    ...mount,
    source: /[@=]/.test(mount.source) ? maskLoosely(mount.source) : mount.source,
    options: /pass|secret|key|token/i.test(mount.options) ? maskLoosely(mount.options) : mount.options,
    ...(mount.userOptions && { userOptions: maskLoosely(mount.userOptions) }),
  }));
  const swaps = live ? activeSwaps(host) : undefined;
  const { nodes, devices, disksRead, logicalVolumes, gaps } = container
    ? { nodes: {}, gaps: {} }
    : surveyDevices(plainHost, questions, mounts ?? [], registry);

  const tree = new DeviceTree({ devices, nodes });
  const rootTypes = [
    ...(mounts ?? []).filter(({ target }) => target === '/' || target === '/usr').map(({ type }) => type),
    ...questions.devices.flatMap(({ path, isEarly }) => (isEarly ? (tree.named(path)[0]?.format ?? []) : [])),
    ...questions.rootTypes,
  ];
  const rootDrivers = rootTypes.map((type) => `fs-${type}`);
  const early = {
    byName: [...rootDrivers, ...questions.earlyDrivers],
    ofDisks: tree.all.flatMap(({ modules }) => modules ?? []),
  };
  const { initramfs, gap } = entry ? surveyInitramfs(plainHost, entry, early) : {};
  const loader = next.loader && surveyLoader(plainHost, next.loader, mounts ?? [], tree);
  const words = earlyWords({ initramfs, commandLine });
  // The image may name devices of its own. These are looked up, and not opened.
  const awaited = [
    ...['resume', 'boot'].flatMap((key) => valuesFor(words, key)).map(questions.deviceNamed),
    ...[entry?.filesystem, loader?.pointer?.filesystem].map(searchedPath),
    ...pathsOfRdWords(words),
  ].flatMap((path) => path ?? []);
  const programs = surveyPrograms(host, questions);
  const builds = tree.all.flatMap(({ format = '', superblock }) =>
    superblock ? (registry.tableFor(format)?.disk?.features ?? []).flatMap(({ build }) => build ?? []) : [],
  );
  const needs = [...questions.needs].map(([name, isMet]) => [name, isMet(plainHost)]);
  const inUse = [
    ...(mounts ?? []).map(({ target }) => target).filter((target) => !/^\/((proc|sys|dev|run)(\/|$)|$)/.test(target)),
    ...(swaps ?? []).map(({ path }) => path),
  ];
  const unitsInUse = inUse.map(
    (path) => `${escapeUnitPath(path)}.${swaps?.some((it) => it.path === path) ? 'swap' : 'mount'}`,
  );
  const setUpByHand = (devices ?? []).flatMap(
    ({ kind, path, backingFile }) =>
      backingFile ?? (kind === 'crypt' || kind === 'dm' ? path.slice('/dev/mapper/'.length) : []),
  );
  const paths = surveyPaths(plainHost, questions, mounts ?? [], registry);
  const trials = tryKeys(plainHost, container ? [] : questions.keys, tree, entry);
  return {
    live,
    privileged: host.running?.privileged ?? false,
    container,
    hostname: readLines(host, '/etc/hostname')?.[0]?.trim(),
    distribution: host.distribution?.(),
    gaps: { ...gaps, ...trials.gaps, ...(next.gap && { entry: next.gap }), ...(gap && { initramfs: gap }) },
    unreadable,
    loader,
    entry,
    initramfs,
    resume: resumeIn(readLines(host, '/etc/initramfs-tools/conf.d/resume') ?? []),
    commandLine,
    ...surveyDrivers(host, [...questions.drivers, ...rootDrivers], {
      release: entry?.release,
      builds: [...questions.builds, ...builds],
      rootTypes,
      commandLine: commandLine && wordsReadBy(likelyMaker({ initramfs, programs }), commandLine),
      container,
      isOwnProc: hasOwnProc(host),
    }),
    programs,
    needs: Object.fromEntries(needs.filter(([, isMet]) => isMet !== undefined)),
    nodes: { ...surveyNodes(host, awaited), ...nodes },
    devices,
    disksRead,
    keys: trials.keys,
    logicalVolumes,
    raidConfig: raidConfig(host),
    mounts,
    swaps,
    paths,
    units: unitKinds(host, [...questions.units, ...unitsInUse, ...generatedSwap(host)]),
    orders: unitOrders(host, questions.units),
    networkServices: networkServices(host),
    scripted: scriptedAmong(setUpByHand.length > 0 ? host : plainHost, [...inUse, ...setUpByHand]),
    askedFor: mountsAskedFor(host),
  };
}
