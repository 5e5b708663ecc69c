// What LVM will activate at boot.
import type { Device, LogicalVolume } from '../../schemas/survey.js';
import type { Host, RunProgram } from '../base/host/host.js';
import { pathExists, readLines } from '../base/host/tables.js';
import { jsonFrom, rowsIn } from './blkid.js';
import type { DeviceTree } from './device-tree.js';
import { SECTOR } from './sysfs.js';

const FIELDS = 'vg_name,lv_name,lv_skip_activation,vg_missing_pv_count,vg_tags,lv_tags,lv_layout,lv_permissions';

/** The lists in lvm.conf that limit what is activated. */
function activationLists(run: RunProgram): string[][] {
  const settings = run('lvmconfig', ['activation'])?.output ?? '';
  return [...settings.matchAll(/^\s*(?:auto_activation_)?volume_list=(.*)$/gm)].map(([, list = '']) =>
    [...list.matchAll(/"([^"]*)"/g)].map(([, item = '']) => item),
  );
}

const settingOf = (run: RunProgram, name: string) =>
  /="?([^"\n]*)/.exec(run('lvmconfig', ['--type', 'full', name])?.output ?? '')?.[1];

/** The ids of the members that LVM's devices file admits, or undefined where none is in use. */
function admittedIds(run: RunProgram, host: Host): string[] | undefined {
  const lines = readLines(host, '/etc/lvm/devices/system.devices');
  const isUsed = lines && settingOf(run, 'devices/use_devicesfile') !== '0';
  return isUsed ? lines.flatMap((line) => /\bPVID=(\w+)/.exec(line)?.[1] ?? []) : undefined;
}

/** An empty setting turns the check off. */
function checkerOf(layout: string, run: RunProgram, host: Host): LogicalVolume['checker'] {
  const kind = /\b(thin|cache)\b/.exec(layout)?.[1];
  const path = kind && (settingOf(run, `global/${kind}_check_executable`) ?? `/usr/sbin/${kind}_check`);
  return path?.startsWith('/') ? { path, isInstalled: pathExists(host, path) } : false;
}

/** Finds how far each of these active volumes reaches on the devices under it. */
export function measureVolumes(volumes: readonly Device[], tree: DeviceTree, run: RunProgram): true | undefined {
  // Asked for by their kind, so that no line of an encrypted volume is printed.
  const tables = ['linear', 'striped'].map((kind) => run('dmsetup', ['table', '--target', kind]));
  if (tables.some((table) => table?.status !== 0)) return undefined;
  const segments = tables.flatMap((table) => [...(table?.output ?? '').matchAll(/^(\S+): \d+ (\d+) \w+ (.*)$/gm)]);
  for (const [, name, length, rest = ''] of segments) {
    const volume = volumes.find(({ path }) => path === `/dev/mapper/${name}`);
    const stripes = [...rest.matchAll(/(\d+:\d+) (\d+)/g)];
    for (const [, number, offset] of stripes) {
      const member = volume && tree.parentsOf(volume).find((parent) => parent.number === number);
      if (!volume || !member) continue;
      const end = (Number(offset) + Number(length) / stripes.length) * SECTOR;
      volume.bytesNeeded = {
        ...volume.bytesNeeded,
        [member.name]: Math.max(end, volume.bytesNeeded?.[member.name] ?? 0),
      };
    }
  }
  return true;
}

/** With --readonly, lvs takes no locks and leaves the volumes as they are. */
export function logicalVolumes(all: readonly Device[], run: RunProgram, host: Host): LogicalVolume[] | undefined {
  // lvs would bring a stale devices file up to date, even with --readonly. Given the members, it does not change the file.
  const admitted = admittedIds(run, host);
  const members = all.filter(({ tags }) => admitted?.includes(tags.UUID?.replaceAll('-', '') ?? '') ?? true);
  if (members.length === 0) return [];
  // Naming the members also avoids scanning the other devices, but bypasses the filters that apply at boot.
  const isFiltered = !admitted && /^\s*(global_)?filter=/m.test(run('lvmconfig', ['devices'])?.output ?? '');
  const named = isFiltered ? [] : ['--devices', members.map(({ path }) => path).join()];
  const report = (...args: string[]) =>
    rowsIn(
      rowsIn(jsonFrom(run('lvs', ['--readonly', '--reportformat', 'json', '--binary', ...args])), 'report')?.[0],
      'lv',
    );
  // Releases before 2.03.12 have neither --devices nor the two properties.
  const rows =
    report(...named, '-o', `${FIELDS},autoactivation,vg_autoactivation`) ??
    (admitted ? undefined : report('-o', FIELDS));
  if (!rows?.every((row) => typeof row.vg_name === 'string' && typeof row.lv_name === 'string')) return undefined;
  const lists = activationLists(run);
  const volumes = new Map<string, LogicalVolume>();
  for (const row of rows) {
    const [group, name] = [String(row.vg_name), String(row.lv_name)];
    const tags = `${row.vg_tags},${row.lv_tags}`.split(',').map((tag) => `@${tag}`);
    // `@*` stands for the host's own tags, which are not known.
    const isListed = (list: string[]) => [group, `${group}/${name}`, '@*', ...tags].some((item) => list.includes(item));
    const reasons = {
      'missing-device': Number(row.vg_missing_pv_count) > 0,
      group: row.vg_autoactivation === '0',
      volume: row.lv_autoactivation === '0',
      'skip-flag': row.lv_skip_activation === '1',
      list: !lists.every(isListed),
    };
    const inactiveBy = (Object.keys(reasons) as (keyof typeof reasons)[]).find((reason) => reasons[reason]);
    volumes.set(`${group}/${name}`, {
      group,
      name,
      inactiveBy: inactiveBy ?? 'nothing',
      isReadOnly: row.lv_permissions === 'read-only',
      checker: checkerOf(String(row.lv_layout), run, host),
    });
  }
  return [...volumes.values()];
}
