// The recorded lines on another release of Debian, and which of its results the model gets wrong.
import { isDeepStrictEqual } from 'node:util';
import { PRESETS } from '../../src/base/target/presets.js';
import { compile, compileCommand, lint } from '../../src/index.js';
import { bootInGuest } from './boots.js';
import { errors, hostOf, rows } from './data.js';

export const GUEST_HOSTS = '127.0.0.1 localhost nas nas.example.com\n::1 nas6\n';

const callOf = (call) => (call ? { source: call.source, type: call.type, flags: call.flags, data: call.data } : null);
const pick = (object, keys) => Object.fromEntries(keys.split(' ').map((key) => [key, object[key]]));

const mountOutcome = ({ mounted, remount, calls }) => ({
  mounted,
  ...(remount && { remount: { mounted: remount.mounted } }),
  ...(calls && { call: callOf(calls[0]) }),
});

const hostFor = ({ files }) => hostOf({ files: { '/etc/hosts': GUEST_HOSTS, ...files } });

/** Whatever the text decides must draw an error, and nothing that mounted may. */
function missesOfLint(row, { mounted, remount }, target) {
  return [
    [row.fstab, mounted],
    [row.fstab.replace('/mnt/x', '/'), remount?.mounted],
  ].flatMap(([line, worked], isRemount) => {
    if (worked === undefined || (!worked && !row.textDecides)) return [];
    const report = lint(line, { target, host: hostFor(row) });
    const [error] = errors(report);
    // These are warnings: an initramfs may have passed the option already, and a driver may have been added.
    const isWarned = report.diagnostics.some(
      ({ rule, message }) => rule === 'refused-at-remount' || /'s kernel has no \S+ driver, so on Linux/.test(message),
    );
    if (worked ? !error : error || isWarned) return [];
    return `${isRemount ? 'the remount' : 'it'} ${worked ? `worked, against: ${error.message}` : 'failed, with no error'}`;
  });
}

const differences = (predicted, real) =>
  isDeepStrictEqual(predicted, real) ? [] : [`${JSON.stringify(real)}, and not ${JSON.stringify(predicted)}`];

function missesOfCall(row, { call }, target) {
  if (!call && !row.textDecides) return [];
  const clientaddr = call?.data.match(/clientaddr=([\da-f.:]+)$/)?.[1] ?? '127.0.0.1';
  const runtime = { clientaddr, mountport: '20048', mountproto: 'udp' };
  const [plan] = compile(row.fstab, { target, host: hostFor(row), all: true, showSecrets: true, runtime }).plans;
  return differences(callOf(plan?.mount), call);
}

function missesOfHelper(row, { call }, target) {
  const [{ mount, needsPassword }] = compileCommand(row.argv, { target, host: hostOf(row), showSecrets: true }).plans;
  const typed = mount && needsPassword ? { data: mount.data.replace(',pass=***', ',pass=typed') } : {};
  return differences(callOf(mount && { ...mount, ...typed }), call);
}

/** The guest that boots has Linux 6.1 under every release. */
function missesOfBoot({ fstab }, { outcome, rootWritable, mounted, failed }, target) {
  const report = bootInGuest(fstab, { target: `${target},linux@6.1` });
  const isCertain = ({ target: path, reason }) => path !== '/' && !reason?.startsWith('may be skipped, because');
  const paths = report.mounts.filter(isCertain).map((mount) => mount.target);
  const inState = (wanted) =>
    report.mounts.filter((mount) => isCertain(mount) && mount.state === wanted).map((mount) => mount.target);
  const certain = (list) => list.filter((path) => paths.includes(path));
  // The order of a hash table decides between the two ends that the verdict names.
  if (
    /on some boots; on the others, the root filesystem stays read-only/.test(report.summary) &&
    outcome === 'multi-user'
  )
    return differences(false, rootWritable);
  return differences(
    [report.outcome === 'emergency', report.rootWritable, inState('mounted').toSorted(), inState('failed').toSorted()],
    [outcome === 'emergency', rootWritable, certain(mounted), certain(failed)],
  );
}

/** What upstream's mount.cifs of the same number did, or else its newest. */
function onUpstream({ results }, release) {
  const on = (version) => results.find(({ versions }) => versions.includes(version));
  return on(PRESETS.get(`debian@${release}`)?.releases.get('cifs-utils')) ?? on('7.6');
}

const onLinux612 = ({ results }) => results['6.12'];

/** By kind: its file, the result there that other releases are stored against, what is kept of one, and its checks. */
export const KINDS = {
  helper: {
    file: 'mount-cifs',
    usual: onUpstream,
    outcome: ({ calls }) => ({ call: callOf(calls[0]) }),
    checks: [missesOfHelper],
  },
  cifs: { file: 'kernel', usual: onLinux612, outcome: mountOutcome, checks: [missesOfLint] },
  local: { file: 'local', usual: onLinux612, outcome: mountOutcome, checks: [missesOfLint] },
  nfs: { file: 'nfs', usual: onLinux612, outcome: mountOutcome, checks: [missesOfLint, missesOfCall] },
  boots: {
    file: 'boots-debian-13',
    usual: (row) => row,
    outcome: (result) => pick(result, 'outcome rootWritable cycle mounted failed units failedServices'),
    checks: [missesOfBoot],
  },
};

/** The rows of a kind, each with its `result` on a release. Only those that differ from the usual one are stored. */
export function recordedOn(release, kind) {
  const { file, usual, outcome } = KINDS[kind];
  const stored = new Map(
    rows(`debian-${release}`).flatMap(({ of, id, result }) => (of === kind ? [[id, result]] : [])),
  );
  return rows(file).map((row) => ({ ...row, result: stored.get(row.id) ?? outcome(usual(row, release)) }));
}

/** One line for each thing that the model gets wrong about a row. */
export const missesOf = (kind, row, target) =>
  KINDS[kind].checks
    .flatMap((check) => check(row, row.result, target))
    .map((miss) => `${kind} ${row.id}: ${JSON.stringify(row.fstab ?? row.argv.join(' ')).slice(0, 200)}: ${miss}`);

const EXCUSES = {
  'local 357 failed': 'before Linux 5.15, `attr2,noattr2` fails only on a disk of format 5',
  'local 393 failed': '`max_open_zones=` fails only on a device without zones',
  'local 773 failed': '`mpol=bind:0,1` fails only for want of a second NUMA node',
  'local 960 mounted': 'ntfs-3g 2017 skips `special_files=`, and its releases are not told apart',
  'nfs 65 failed': '`cert_serial=` fails only for want of a key with that number',
  'nfs 66 failed': '`privkey_serial=` fails only for want of a key with that number',
};

/** Why a row that counts as decided by its text is known not to be predicted. */
export const excuseFor = (kind, { id, result }) => EXCUSES[`${kind} ${id} ${result.mounted ? 'mounted' : 'failed'}`];
