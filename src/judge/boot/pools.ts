// A pool mounts whether or not its branches are mounted, so the boot continues, and the fault shows only as missing files.
import { comesAfter, unitOf, type BootModel } from '../../model/boot/model.js';
import type { Link, Mount } from '../../model/boot/mount.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { Host } from '../../base/host/host.js';
import { namesIn, readLines } from '../../base/host/tables.js';
import { encodeField } from '../../base/syntax/fstab.js';
import { listOf, quote } from '../../base/text/display.js';
import { globMatches, isGlob } from '../../base/text/glob.js';
import { normalPath } from '../../base/text/paths.js';

/** Each glob is tried on every mount, so past this many in a file they are left unchecked. */
const MOST_GLOBS = 64;
const MOST_FOLDERS = 1000;
const MOST_NAMED = 3;

/** Whether a branch is a mount point, or lies below it. */
const liesOn = (branch: string, where: string) =>
  where !== '/' && globMatches(branch.split('/', where.split('/').length).join('/'), where);

/** Whether a branch is mounted now, or is a directory in use. A branch that cannot be checked is assumed to be. */
function isOnMachine(branch: string, host: Host): boolean {
  const mounted = (readLines(host, '/proc/self/mounts') ?? []).map((line) => line.split(' ')[1] ?? '');
  if (mounted.some((where) => globMatches(branch, where.replaceAll('\\040', ' ')))) return true;
  let folders = [''];
  for (const part of branch.split('/').slice(1)) {
    if (folders.length > MOST_FOLDERS || folders.some((folder) => isUnseen(folder || '/', host))) return true;
    folders = folders.flatMap((folder) =>
      namesIn(host, folder || '/').flatMap((name) => (globMatches(part, name) ? `${folder}/${name}` : [])),
    );
  }
  return folders.some((folder) => isUnseen(folder, host) || namesIn(host, folder).length > 0);
}

const isUnseen = (folder: string, host: Host) => (host.list?.(folder) ?? 'unknown') === 'unknown';

function describeRace(racing: readonly Mount[]): Finding {
  const named = racing.slice(0, MOST_NAMED);
  // Requiring a disk that is marked `nofail` would stop the boot without it.
  const options = named.map(
    ({ nofail, target }) => `x-systemd.${nofail ? 'after' : 'requires-mounts-for'}=${encodeField(target)}`,
  );
  const more = racing.length > named.length ? [`${racing.length - named.length} more`] : [];
  return {
    rule: 'unordered-layer',
    message: `nothing makes the pool wait for ${listOf([...named.map(({ target }) => quote(target)), ...more], 'and')}, so at boot the pool may start with files missing, and write to the directory under the mount point`,
    advice: `add ${quote(options.join(','))}${more.length > 0 ? ', and do the same for the other branches' : ''}`,
  };
}

/** `host` is given where the machine may be read. */
export function reportPools(
  model: BootModel,
  host: Host | undefined,
  report: (mount: Mount, finding: Finding) => void,
) {
  const byGlob = new Map<string, Mount[]>();
  const holdersOf = ({ name }: Link, pool: Mount): Mount[] | undefined => {
    const branch = normalPath(name);
    if (!isGlob(branch)) return [model.graph.holderOf(branch, pool)?.mount ?? []].flat();
    if (!byGlob.has(branch) && byGlob.size < MOST_GLOBS)
      byGlob.set(
        branch,
        model.mounts.filter(({ role, where }) => role === 'mount' && liesOn(branch, where)),
      );
    return byGlob.get(branch)?.filter((mount) => mount !== pool);
  };

  for (const pool of model.mounts) {
    const branches = pool.links.filter(({ relation, name }) => relation === 'branch' && name.startsWith('/'));
    const unit = branches.length > 0 ? unitOf(model, pool) : undefined;
    if (!unit) continue;
    const found = branches.map((link) => ({ link, holders: holdersOf(link, pool) }));

    // A file without a line for the root may be only a part of one.
    const isConclusive = host || model.root || found.some(({ holders }) => holders?.length);
    const stray = found.find(
      ({ link, holders }) =>
        isConclusive && holders?.length === 0 && !(host && isOnMachine(normalPath(link.name), host)),
    );
    if (stray)
      report(pool, {
        rule: 'missing-branch',
        at: pool.place,
        message: `the branch ${quote(stray.link.written.shown)} matches no mount point in this file${host ? ' or on this machine' : ''}, so the pool runs without that branch, or fills the root filesystem`,
        advice: 'correct the path, or add a line for its disk',
      });

    if (pool.automount || !model.started[unit.id]) continue;
    const racing = [...new Set(found.flatMap(({ link, holders }) => (link.isAwaited ? [] : (holders ?? []))))].filter(
      (holder) => {
        const other = holder.ordered && !holder.automount ? unitOf(model, holder) : undefined;
        return other && model.started[other.id] && !comesAfter(unit, other);
      },
    );
    if (racing.length > 0) report(pool, describeRace(racing));
  }
}
