// What an entry needs of the machine: a device or an image, drivers, and programs.
import { rowFor } from '../../engine/kernel/catalogue.js';
import { DISK_TYPES, fuseProgram } from '../../engine/libmount/filesystem-types.js';
import { isBind, type MountEntry } from '../../engine/libmount/sort-options.js';
import { declaredNeeds } from '../../engine/pipeline/declared-needs.js';
import type { RunSettings } from '../../engine/pipeline/settings.js';
import type { CheckedEntry } from '../../engine/pipeline/stages.js';
import type { Need } from '../../engine/plugin-api/needs.js';
import { devicePath, linkFor } from '../boot/devices.js';

/** mount(8) also knows `ID=`, for which systemd makes no device unit. */
export const deviceIn = (source: string): string | undefined =>
  source.startsWith('ID=') ? linkFor('ID', source.slice('ID='.length)) : devicePath(source);

export const deviceOfEntry = (entry: MountEntry): string | undefined =>
  entry.source && !isBind(entry) ? deviceIn(entry.source.text) : undefined;

/** The file that holds the filesystem or the swap. mount(8) attaches a loop device by itself. */
export function imageOfEntry(entry: MountEntry): string | undefined {
  const { source, type, generic } = entry;
  const holdsFormat = type.text === 'swap' || type.text === 'auto' || DISK_TYPES.has(type.text) || generic.has('loop');
  return holdsFormat && !isBind(entry) && source && /^\/(?!\/|dev\/)/.test(source.text) ? source.text : undefined;
}

/** A need, or one of the two that every type has: its driver, and the program that mounts it. */
export interface Requirement extends Need {
  /** mount(8) prefers this program where it is installed, and the rest of the requirement then does not apply. */
  readonly standIn?: string;
}

/** A request for an unknown driver. No survey has it, so it always ends as a doubt. */
export const ANY_DRIVER = 'fs-';

const driverFor = (type: string, standIn?: string): Requirement => ({
  name: type,
  reason: 'its driver',
  module: `fs-${type}`,
  standIn,
});
const programFor = (name: string, standIn?: string): Requirement => ({
  name,
  reason: 'mounts it',
  programs: [name],
  standIn,
});

function ofType({ entry, type }: CheckedEntry, { registry, target }: RunSettings): Requirement[] {
  const { source, own } = entry;
  const helper = registry.pluginFor(type, target)?.helper;
  const filesystem = helper?.types[type];
  const written = /^fuse3?(\.|$)/.test(entry.type.text) ? entry.type.text : type;
  if (isBind(entry) || filesystem?.foreign || /^(none|swap|ignore|bind)$/.test(written)) return [];
  // For `auto` or a list of types, the driver is not known if the disk was not read.
  if (/^auto$|,/.test(written)) return [{ name: written, reason: 'its driver', module: ANY_DRIVER }];
  if (filesystem) {
    const isOptional = helper.isOptional?.(source?.text ?? '', own, target);
    const programs = isOptional ? [] : [programFor(filesystem.program, `mount.${entry.type.text}`)];
    return [...programs, driverFor(filesystem.driver)];
  }
  const itsOwn = `mount.${written}`;
  const [, fuse, subtype] = /^(fuse3?)(?:\.(.+))?$/.exec(written) ?? [];
  if (fuse) {
    const program = subtype ?? fuseProgram(written, source?.text ?? '') ?? source?.text ?? '';
    return [...[`mount.${fuse}`, program].map((name) => programFor(name, subtype && itsOwn)), driverFor('fuse')];
  }
  const isProgram = registry.tableFor(type)?.programs && !DISK_TYPES.has(written);
  return isProgram ? [programFor(itsOwn), driverFor('fuse')] : [driverFor(written, itsOwn)];
}

/** Each character set is a build option too, by a name that follows from its module's. */
function withBuild(need: Requirement): Requirement {
  const charset = /^nls_(cp\d+|iso8859-\d+|utf8|ascii|koi8-[ru])$/.exec(need.module ?? '')?.[1];
  return charset
    ? { ...need, build: `NLS_${charset.toUpperCase().replace('CP', 'CODEPAGE_').replace('-', '_')}` }
    : need;
}

/** Most drivers convert UTF-8 themselves. FAT's, which does not, lists its own modules. */
function charsetModules({ driver }: CheckedEntry): string[] {
  const charset = driver?.accepted.findLast(
    ({ name }) => rowFor(driver.table, name, driver.kernel)?.kind === 'charset',
  );
  return charset?.value && charset.value !== 'utf8' ? [`nls_${charset.value}`] : [];
}

export function requirementsOf(checked: CheckedEntry, settings: RunSettings): Requirement[] {
  const { entry, type } = checked;
  const declared = declaredNeeds(checked, settings.registry);
  const modules = settings.registry.tableFor(type)?.disk?.modules?.(entry.own) ?? charsetModules(checked);
  const isOnLoop = type !== 'swap' && imageOfEntry(entry);
  return [
    ...(declared.some(({ module }) => module?.startsWith('fs-')) ? [] : ofType(checked, settings)),
    ...declared,
    ...[...modules, ...(isOnLoop ? ['loop'] : [])].map((module) => ({
      name: module,
      reason: 'the driver loads it',
      module,
    })),
  ].map(withBuild);
}
