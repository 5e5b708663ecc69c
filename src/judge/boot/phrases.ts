// The words for a dependency and for a failure, which `boot` and `lint` share.
import { encodeField } from '../../base/syntax/fstab.js';
import { listOf, quote } from '../../base/text/display.js';
import { MASK } from '../../base/text/secret.js';
import { fileNameOf } from '../../model/boot/graph.js';
import { isInstall, lineOf, nameOf, type Mount } from '../../model/boot/mount.js';
import type { OrderStep } from '../../model/boot/order.js';
import { resourceOf, type Boot, type Failure } from '../../model/boot/simulate.js';
import { isLink, LOCAL_FS, NETWORK_ONLINE, NETWORK_SERVICE, REMOTE_FS, type Unit } from '../../model/boot/units.js';

const MOST_LINES = 6;

export function duration(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} s`;
  return seconds < 7200 ? `${Math.ceil(seconds / 60)} min` : `${Math.ceil(seconds / 3600)} h`;
}

/** A path that was worked out from a line with a secret in its fields is not shown. */
const isMasked = ({ source, target }: Mount) => source.includes(MASK) || target.includes(MASK);

/** "line 3", "lines 3 and 5", or the files of units. */
export function linesOf(mounts: readonly Mount[]): string {
  const all = [...new Set(mounts)];
  const numbers = all
    .filter(({ native }) => !native)
    .map(lineOf)
    .toSorted((a, b) => a - b);
  const named = [...numbers.map(String), ...all.filter(({ native }) => native).map(({ place }) => place.source.name)];
  const told = named.length > MOST_LINES ? [...named.slice(0, MOST_LINES), `${named.length - MOST_LINES} more`] : named;
  return `${['', 'line '][numbers.length] ?? 'lines '}${listOf(told, 'and')}`;
}

/** Appended to the advice to add `nofail` to some lines. */
export function nofailCaveat(mounts: readonly Mount[]): string {
  const refusing = mounts.filter(({ refusesNofail }) => refusesNofail);
  if (refusing.length === 0) return '';
  return ` (only systemd can then mount ${linesOf(refusing)}: see \`explain refused-by-hand\`)`;
}

export function unitName({ kind, name, mount }: Unit): string {
  if (mount) return quote(nameOf(mount));
  if (kind !== 'standard') return quote(name);
  return name === NETWORK_ONLINE || name === NETWORK_SERVICE || name === 'network.target' ? 'the network' : name;
}

/** Why one unit waits for another. */
export function describeStep({ from, edge: { to, why } }: OrderStep): string {
  const [it, other] = [unitName(from), unitName(to)];
  if (why === 'parent') return `${it} is inside ${other}`;
  if (why === 'source') return `${it} has its source on ${other}`;
  if (why === 'shared-device')
    return `${it} waits for the network, because another line has \`_netdev\` for the same device`;
  if (isLink(why)) return `${it} waits for ${other} because of ${quote(why.written.shown)}`;
  if (to.kind === 'automount' && !from.mount) return `the automount of ${other} is set up before ${it}`;
  if (from.name === LOCAL_FS && to.mount) return `${other} is treated as a local mount, so it comes before ${it}`;
  if (from.name === REMOTE_FS && to.mount) return `${other} comes before ${it}`;
  return from.mount ? `${it} waits for ${other}` : `${it} comes after ${other}`;
}

/** The mount to blame where a step leads to a unit that cannot be loaded, and what is wrong with it. */
export function blameFor({ from, edge }: OrderStep): { unit: Unit; failure: Failure } {
  return from.mount && edge.pull === 'requires'
    ? { unit: from, failure: { kind: 'need-missing', edge } }
    : { unit: edge.to, failure: { kind: 'masked', unit: edge.to } };
}

/** The line that causes a step. */
export function mountBehind({ from, edge: { to, why } }: OrderStep): Mount | undefined {
  return isLink(why) && to.mount?.links.includes(why) ? to.mount : (from.mount ?? to.mount);
}

export const withWait = ({ reason, wait }: { reason: string; wait?: string }): string =>
  wait ? `${reason}; systemd waits ${wait}` : reason;

function waitFor(unit: Unit, boot: Boot): string {
  const timeout = boot.timeoutFor(resourceOf(unit));
  return timeout === Infinity ? 'forever' : duration(timeout);
}

function unmasking(name: string, shown: string, { model }: Boot): string {
  const word = `systemd.mask=${name}`;
  return model.machine.survey?.commandLine?.includes(word)
    ? `remove ${quote(word)} from the kernel's command line`
    : `unmask ${shown} with systemctl`;
}

/** What is wrong, how long systemd waits for it, and what to do about it. */
export function describeFailure(
  failure: Failure,
  mount: Mount,
  boot: Boot,
  unit?: Unit,
): { reason: string; wait?: string; repair?: string | undefined } {
  const line = linesOf([mount]);
  switch (failure.kind) {
    case 'refused': {
      const { fault } = failure;
      return {
        reason: fault.message,
        repair: fault.advice,
        ...(unit && fault === mount.deviceFault && { wait: waitFor(unit, boot) }),
      };
    }
    case 'no-device': {
      if (!unit)
        return {
          reason: `${quote(mount.source)} is missing`,
          repair: `on ${line}, write the root filesystem's UUID or label as blkid prints it`,
        };
      const absence = boot.model.machine.absenceOf(resourceOf(unit).device ?? '');
      const known = absence?.isMissing ? undefined : absence;
      return {
        reason: `${unit.mount ? quote(mount.source) : unitName(unit)} ${known?.message ?? 'is missing'}`,
        wait: waitFor(unit, boot),
        repair: known?.advice,
      };
    }
    case 'no-server':
      return {
        reason: `${listOf(mount.servers.map(quote), 'and')} ${mount.servers.length > 1 ? 'do' : 'does'} not answer`,
        wait: `up to ${duration(boot.timeoutFor(mount))}`,
      };
    case 'no-file':
      return { reason: `${quote(mount.source)} does not exist` };
    case 'no-layer':
      return { reason: `its layer ${quote(failure.link.name)} does not exist`, repair: 'create that directory' };
    case 'too-early':
      if (mount.ownOrder)
        return {
          reason: `with ${quote(mount.links.find(isInstall)?.written.shown ?? '')}, systemd ${boot.model.systemd.release} mounts it without waiting for the network`,
          repair: `add \`x-systemd.requires=${NETWORK_ONLINE}\` to ${line}`,
        };
      return {
        reason: `systemd does not treat type ${quote(mount.type)} as a network filesystem, and mounts it before the network is up`,
        repair: `add \`_netdev\` to ${line}`,
      };
    case 'need-failed':
      return { reason: `it needs ${unitName(failure.edge.to)}` };
    case 'masked': {
      const name = fileNameOf(failure.unit.kind, mount);
      const remedy = unmasking(name, isMasked(mount) ? 'the unit' : quote(name), boot);
      return { reason: 'its unit is masked', repair: `${remedy}, or remove ${line}` };
    }
    case 'need-missing': {
      const { to, why } = failure.edge;
      const option = isLink(why) ? quote(why.written.shown) : 'the dependency';
      if (to.masked)
        return {
          reason: `it requires ${unitName(to)}, which is masked`,
          repair: `${unmasking(to.mount ? fileNameOf(to.kind, to.mount) : to.name, 'that unit', boot)}, or remove ${option} from ${line}`,
        };
      const instead = to.name.startsWith('/')
        ? '; for a path inside a mount, write `x-systemd.requires-mounts-for=`'
        : '';
      return {
        reason: `it requires ${unitName(to)}, for which there is no unit`,
        repair: `correct or remove ${option} on ${line}${instead}`,
      };
    }
    case 'read-only': {
      const path = isMasked(mount) ? 'its directory' : quote(failure.path);
      return {
        reason: `${path} does not exist and cannot be created, because ${quote(failure.holder?.target ?? '/')} is ${failure.holder === boot.model.root && boot.rootWritable ? 'still ' : ''}read-only`,
        repair: `create ${path} before you reboot`,
      };
    }
    case 'layer':
      return {
        reason: `it has a layer on ${unitName(failure.holder)}, and nothing makes it wait for that mount`,
        repair: `add ${quote(`x-systemd.requires-mounts-for=${encodeField(failure.holder.mount?.target ?? '')}`)} to ${line}`,
      };
  }
}
