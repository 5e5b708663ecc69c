// The machine's own mount, automount and swap units, which boot together with those of its fstab, and its drop-ins for those.
import { UNIT_DIRECTORIES } from '../../survey/units.js';
import type { Link, Mount } from './mount.js';
import { DEFAULT_TIMEOUT, isExtrinsic, readTimeout } from './releases.js';
import type { Host } from '../../base/host/host.js';
import { namesIn } from '../../base/host/tables.js';
import type { Pipeline } from '../../engine/pipeline/stages.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import type { Entry } from '../../base/syntax/entry.js';
import { encodeText } from '../../base/text/bytes.js';
import { escapeUnitPath, unescapeUnitPath } from '../../base/syntax/unit-name.js';
import { plainWord } from '../../base/syntax/words.js';
import type { MountReader } from './mount-reader.js';
import { kindOf } from '../../read/guess-kind.js';
import type { Checked } from '../../read/kind.js';
import { locate, unitSettingsOf } from '../../read/sources/excerpt.js';

const [LOCAL] = UNIT_DIRECTORIES;
const UNIT_FILE = /^(.+)\.(mount|automount|swap)$/;

/** The links that `systemctl enable` makes, by the name of the unit that they start. */
function enabledUnits(host: Host): Map<string, Pick<Link, 'relation' | 'name'>[]> {
  const enabled = new Map<string, Pick<Link, 'relation' | 'name'>[]>();
  for (const folder of namesIn(host, LOCAL)) {
    const [, name, kind] = /^(.+)\.(wants|requires)$/.exec(folder) ?? [];
    if (name === undefined) continue;
    for (const unit of namesIn(host, `${LOCAL}/${folder}`).filter((file) => UNIT_FILE.test(file)))
      enabled.set(unit, [
        ...(enabled.get(unit) ?? []),
        { relation: kind === 'wants' ? 'wanted-by' : 'required-by', name },
      ]);
  }
  return enabled;
}

/** Unlike its option in fstab, `Requires=` brings no order with it. */
function linksIn(settings: ReadonlyMap<string, readonly Scalar[]> | undefined): Link[] {
  const named = (key: string) =>
    (settings?.get(key) ?? []).flatMap((value) =>
      value.text
        .split(/\s+/)
        .filter((name) => name !== '' && !name.includes('%'))
        .map((name) => ({ name, written: { shown: `${key}=${name}` } })),
    );
  const after = new Set(named('After').map(({ name }) => name));
  const as = (key: string, relation: Link['relation']): Link[] =>
    named(key).map((link) => ({
      ...link,
      relation: relation === 'requires' && !after.has(link.name) ? 'starts' : relation,
    }));
  return [
    ...as('Requires', 'requires'),
    ...as('BindsTo', 'requires'),
    ...as('Wants', 'starts'),
    ...as('After', 'after'),
    ...as('Before', 'before'),
    ...as('RequiresMountsFor', 'requires-mounts-for'),
    ...as('WantsMountsFor', 'wants-mounts-for'),
  ];
}

function readUnitFile(pipeline: Pipeline, reader: MountReader, name: string): Mount | undefined {
  const { host } = pipeline.run;
  const path = UNIT_DIRECTORIES.map((folder) => `${folder}/${name}`).find((file) => host.stat(file) !== 'unlisted');
  const file = path === undefined ? undefined : host.readFile(path);
  return path !== undefined && file?.state === 'read' ? readUnit(pipeline, reader, path, file.bytes)?.mount : undefined;
}

function readUnit(pipeline: Pipeline, reader: MountReader, path: string, bytes: Uint8Array) {
  const { run } = pipeline;
  const name = path.slice(path.lastIndexOf('/') + 1);
  const first = run.findings.length;
  const found: Checked[] = [];
  const input = { name: path, bytes, kind: 'unit', neighbours: run.host };
  kindOf(input, run.settings.registry).check(pipeline, input, (checked) => found.push(checked));
  const [checked] = found;
  if (!checked) return undefined;
  const { entry } = checked;

  const settings = unitSettingsOf(entry);
  const last = (key: string) => settings?.get(key)?.at(-1)?.text;
  const place = locate(entry.place);
  const target = entry.target ?? {
    ...plainWord(unescapeUnitPath(name.replace(UNIT_FILE, '$1')), place),
    origin: place,
  };
  const read = reader.read({ ...checked, entry: { ...entry, target, place }, findings: run.findings.slice(first) });
  const mount: Mount = {
    ...read,
    optionsAt: place,
    native: true,
    // These work only in fstab.
    noauto: false,
    ownOrder: false,
    automount: false,
    deviceTimeout: undefined,
    ordered: read.ordered && !/^(no|false|off|0)$/i.test(last('DefaultDependencies') ?? ''),
    mountTimeout: readTimeout(last('TimeoutSec') ?? null) ?? DEFAULT_TIMEOUT,
    links: [...read.links.filter(({ relation }) => relation === 'layer'), ...linksIn(settings)],
    isConditional: [...(settings ?? [])].some(([key, values]) => /^(Condition|Assert)/.test(key) && values.length > 0),
  };
  return { mount, settings };
}

/** As systemd's generator writes it, as far as a drop-in can change it. */
function generatedUnit({ source, type, optionsField }: Entry, { role, where, device }: Mount): string {
  const settings = { What: role === 'swap' ? where : (device ?? source?.text), Options: optionsField?.text };
  const all = role === 'swap' ? settings : { ...settings, Where: where, Type: type.text };
  const lines = Object.entries(all).map(
    ([key, value = '']) => `${key}=${value.replaceAll('%', '%%').replaceAll('\n', ' ')}\n`,
  );
  return `[${role === 'swap' ? 'Swap' : 'Mount'}]\n${lines.join('')}`;
}

/** What follows from `What=`, `Type=` and `Options=`. */
const OF_THE_MOUNT_SECTION = [
  ...(['source', 'type', 'sourcePath', 'device', 'servers', 'remote', 'netdev', 'bind', 'loop', 'readOnly'] as const),
  ...(['deviceFault', 'risky', 'unchecked', 'unseen', 'checked'] as const),
];

function withDropIn(pipeline: Pipeline, reader: MountReader, line: Mount, name: string): Mount {
  const { findings } = pipeline.run;
  const first = findings.length;
  const path = `${LOCAL}/${name}`;
  const text = line.checked && generatedUnit(line.checked.entry, line);
  const { mount: unit, settings } = (text && readUnit(pipeline, reader, path, encodeText(text))) || {};
  const isSet = (key: string) => settings?.get(key)?.at(-1)?.placeOf().source.name !== path;
  const isChanged = [
    'What',
    ...(line.role === 'swap' ? [] : ['Type']),
    ...(line.checked?.entry.optionsField || settings?.has('Options') ? ['Options'] : []),
  ].some(isSet);
  // A finding in the generated text was already reported for the line, unless a drop-in is the cause.
  for (const finding of findings.splice(first)) {
    if (finding.place.source.name !== path) findings.push(finding);
    else if (isChanged && !line.fault && finding === unit?.fault?.finding)
      findings.push({ ...finding, place: line.place, fix: undefined });
  }
  if (!unit) return line;
  const { fault } = unit;
  const where = fault?.finding?.place.source.name;
  const told =
    fault && where !== undefined && where !== path
      ? { ...fault, message: `with the settings in ${where}, ${fault.message}` }
      : fault;
  return {
    ...line,
    ...(isChanged && { ...Object.fromEntries(OF_THE_MOUNT_SECTION.map((key) => [key, unit[key]])), fault: told }),
    ordered: line.ordered && unit.ordered,
    mountTimeout: settings?.has('TimeoutSec') ? unit.mountTimeout : line.mountTimeout,
    links: [...line.links, ...unit.links.filter(({ relation }) => relation !== 'layer')],
    isConditional: unit.isConditional,
  };
}

/** A drop-in directory is for one unit, for all with a name prefix, or for all of a type. */
export function withDropIns(pipeline: Pipeline, reader: MountReader, lines: readonly Mount[]): Mount[] {
  const { host } = pipeline.run;
  const folders = UNIT_DIRECTORIES.flatMap((top) => namesIn(host, top)).flatMap((name) => {
    const [, stem = '', type] = /^(?:(.*)\.)?(mount|swap)\.d$/.exec(name) ?? [];
    return type ? { stem, type } : [];
  });
  return lines.map((line) => {
    const own = folders.length > 0 ? escapeUnitPath(line.where) : '';
    const isMeant = ({ stem, type }: (typeof folders)[number]) =>
      type === line.role && (stem === own || stem === '' || (stem.endsWith('-') && own.startsWith(stem)));
    const name = `${own}.${line.role}`;
    // A unit file of the same name takes the line's place, drop-ins and all.
    return folders.some(isMeant) && host.stat(`${LOCAL}/${name}`) === 'unlisted'
      ? withDropIn(pipeline, reader, line, name)
      : line;
  });
}

/** A unit in /etc overrides fstab's line for the same path, and that line overrides a package's unit. */
export function withUnits(pipeline: Pipeline, reader: MountReader, lines: readonly Mount[]): Mount[] {
  const { host } = pipeline.run;
  const enabled = enabledUnits(host);
  // One that is not enabled still starts when another mount needs it.
  const local = new Set(namesIn(host, LOCAL).filter((name) => UNIT_FILE.test(name)));
  const names = new Set([...local, ...enabled.keys()].map((name) => name.replace(/\.automount$/, '.mount')));
  const byPath = new Map(names.size > 0 ? lines.toReversed().map((line) => [line.where, line]) : []);
  const units = [...names].flatMap((name) => {
    const unit = readUnitFile(pipeline, reader, name);
    const line = unit && byPath.get(unit.where);
    // The distribution's own mounts below /proc, /sys and /dev affect nothing.
    if (!unit || ((line || isExtrinsic(unit.where)) && !unit.place.source.name.startsWith(LOCAL))) return [];
    const written = { shown: `[Install] of ${name}` };
    unit.links = [...unit.links, ...(enabled.get(name) ?? []).map((link) => ({ ...link, written }))];
    unit.automount = enabled.has(name.replace(/\.mount$/, '.automount'));
    if (line) line.replaced = true;
    // The links that the generator makes for the line then lead to the unit.
    return line && !line.noauto
      ? { ...unit, native: false, nofail: line.nofail, automount: unit.automount || line.automount }
      : unit;
  });
  return [...lines, ...units];
}
