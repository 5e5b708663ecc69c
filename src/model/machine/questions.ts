// What the survey must find out for a set of mounts and encrypted volumes.
import type { BootEntry } from '../../../schemas/survey.js';
import { escapeUnitPath } from '../../base/syntax/unit-name.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import { keyFileOf, type Volume } from '../../read/crypttab.js';
import { valuesFor } from '../../survey/boot-entry/command-line.js';
import { makerPrograms } from '../../survey/initramfs/makers.js';
import type { Questions } from '../../survey/questions.js';
import { Graph } from '../boot/graph.js';
import { UNSURVEYED_MACHINE } from '../boot/machine.js';
import type { Mount } from '../boot/mount.js';
import type { Systemd } from '../boot/releases.js';
import { defaultKeysOf, keysToTry } from './keys.js';
import { ANY_DRIVER, deviceIn, deviceOfEntry, imageOfEntry, requirementsOf } from './needs.js';
import { deviceNamed } from './root-entry.js';
import { BUILT_IN_INITRAMFS } from './start.js';
import { STACK_MODULES, ZRAM_PROGRAMS } from './stack.js';
import { CLEVIS_UNIT, GENERATORS, mappedPath, REMOTE_VOLUMES, VOLUME_MODULE } from './volumes.js';

/** The units that the graph of the boot asks about, and the devices that options wait for. */
function namedByGraph(mounts: readonly Mount[], systemd: Systemd) {
  const units: string[] = [];
  const graph = new Graph(mounts, systemd, { ...UNSURVEYED_MACHINE, unitKind: (name) => void units.push(name) });
  return { units, devices: graph.units.filter(({ kind }) => kind === 'device').map(({ name }) => name) };
}

/** `words` are those of the next entry's command line. */
export function questionsFor(
  mounts: readonly Mount[],
  volumes: readonly Volume[],
  systemd: Systemd,
  words: BootEntry['words'],
  settings: RunSettings,
): Questions {
  const entries = mounts.flatMap(({ checked, noauto, automount, role, where }) =>
    checked ? { ...checked, isNeeded: (!noauto || automount) && role !== 'ignored', isEarly: where === '/usr' } : [],
  );
  const needs = entries.flatMap((checked) => requirementsOf(checked, settings));
  const given = (key: string) => valuesFor(words, key).slice(-1);
  const named = namedByGraph(mounts, systemd);
  const sources = volumes.flatMap(({ device }) => device?.text ?? []);
  const externalDevices = entries.flatMap(({ entry, type, isNeeded }) => {
    const names = (settings.registry.tableFor(type)?.disk?.externalParts ?? []).map(({ option }) => option);
    return entry.own.flatMap(({ name, value }) =>
      isNeeded && names.includes(name) && value?.startsWith('/dev/') ? value : [],
    );
  });
  const asked = (paths: readonly string[], isNeeded: boolean) => paths.map((path) => ({ path, isNeeded }));
  return {
    devices: [
      ...entries.flatMap(({ entry, isNeeded, isEarly }) => {
        const path = deviceOfEntry(entry);
        return path ? { path, isNeeded, isEarly, isChecked: Number(entry.passno?.text ?? 0) > 0 } : [];
      }),
      ...asked([...named.devices, ...sources.flatMap((source) => deviceIn(source) ?? [])], true),
      ...asked(externalDevices, true),
      ...asked(volumes.map(mappedPath), false),
      ...given('root')
        .flatMap((name) => deviceNamed(name) ?? [])
        .map((path) => ({ path, isNeeded: true, isEarly: true })),
      ...asked(
        given('resume').flatMap((name) => deviceNamed(name) ?? []),
        false,
      ),
    ],
    deviceNamed,
    paths: [
      '/run/systemd/system',
      ...mounts.flatMap(({ where, role, sourcePath, links, checked }) => [
        ...(role === 'swap' ? [] : [where, checked?.entry.target?.text ?? where]),
        ...(sourcePath ? [sourcePath] : []),
        ...links.filter(({ relation }) => relation === 'layer').map(({ name }) => name),
      ]),
      ...volumes.flatMap((volume) => keyFileOf(volume) ?? defaultKeysOf(volume)),
    ],
    images: [
      ...entries.flatMap(({ entry }) => imageOfEntry(entry) ?? []),
      ...sources.filter((source) => !deviceIn(source)),
    ],
    keys: keysToTry(
      volumes,
      mounts.flatMap(({ device, noauto }) => (noauto ? [] : (device ?? []))),
    ),
    drivers: [
      ...Object.values(STACK_MODULES),
      ...needs.flatMap(({ module }) => (module === ANY_DRIVER ? [] : (module ?? []))),
      ...(volumes.length > 0 ? [VOLUME_MODULE] : []),
    ],
    rootTypes: [
      ...mounts.filter(({ where }) => where === '/' || where === '/usr').map(({ type }) => type),
      ...given('rootfstype'),
    ],
    earlyDrivers: [...Object.values(STACK_MODULES), VOLUME_MODULE],
    builds: [...needs.flatMap(({ build }) => build ?? []), ...(words.length > 0 ? [BUILT_IN_INITRAMFS] : [])],
    needs: new Map(needs.flatMap(({ name, isMet }) => (isMet ? [[name, isMet]] : []))),
    programs: [
      ...(mounts.some(({ device }) => device?.startsWith('/dev/zram')) ? ZRAM_PROGRAMS : []),
      ...needs.flatMap(({ standIn = [], programs = [] }) => [standIn, programs].flat()),
      ...(words.length > 0 ? makerPrograms() : []),
      ...(volumes.length > 0 ? GENERATORS : []),
      ...(mounts.some(({ netdev, device }) => netdev && device) ? ['iscsiadm'] : []),
    ],
    units: [
      ...named.units,
      ...(volumes.length > 0 ? [CLEVIS_UNIT, REMOTE_VOLUMES] : []),
      ...mounts.map(({ where, role }) => `${escapeUnitPath(where)}.${role === 'swap' ? 'swap' : 'mount'}`),
    ],
    isWhole: settings.probe,
  };
}
