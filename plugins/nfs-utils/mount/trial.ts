// How `boot --connect` tries an export with the system's mount.nfs, and how it reads the result.
import { joinWords, summarizeCauses, type Trial, type TrialEvidence, type TrialFailure } from 'mountwright/plugin';
import { NFS_PORT } from '../helper/calls.js';
import { retriesOf } from '../helper/retries.js';
import { without } from '../helper/state.js';
import { portOf } from '../plan.js';
import { isBeforeVersion4, type NfsMount } from '../stages.js';
import { diagnose, failureOf } from './diagnose.js';

/** One try in the foreground, with a superblock of its own. With locks, mount.nfs would start rpc.statd. */
const IMPOSED = 'fg,retry=0,nosharecache,nolock,nofsc';
const REPLACED = 'ro rw nofail bg fg retry sharecache nosharecache lock nolock fsc nofsc'.split(' ');
const NFS_PROGRAM = 100_003;
const LAST_FRAGMENT = 2 ** 31;

/** A call of NFS's procedure NULL, which does nothing. */
function nullCall(): Uint8Array {
  const words = [1, 0, 2, NFS_PROGRAM, 4, 0, 0, 0, 0, 0];
  const message = new DataView(new ArrayBuffer(4 + 4 * words.length));
  for (const [index, word] of [LAST_FRAGMENT + 4 * words.length, ...words].entries())
    message.setUint32(4 * index, word);
  return new Uint8Array(message.buffer);
}

const listed = (options: string, name: string) => new RegExp(`(?:^|,)${name}=([^,]*)`).exec(options)?.[1];

function readSuccess({ setup, driver }: NfsMount, mounted: string, { live, isRunning }: TrialEvidence) {
  const [host = '', port, proto = '', version = ''] = ['addr', 'port', 'proto', 'vers'].map((it) =>
    listed(mounted, it),
  );
  // The kernel keeps one connection to a server for all its mounts, whatever their options.
  const isShared = live.some(({ type, options }) => type.startsWith('nfs') && listed(options, 'addr') === host);
  const locks = setup.options.findLast(({ name }) => /^(no)?lock$/.test(name))?.name !== 'nolock';
  const doubts = [
    isShared &&
      /sec=krb5|xprtsec=m?tls/.test(mounted) &&
      'its keys, because the trial may have reused the session of an existing mount',
    !version.startsWith('4') && locks && !isRunning('rpc.statd') && 'whether rpc.statd starts, which locking needs',
    driver.settings.get('fsc') && 'the option `fsc`, which the trial left out',
  ];
  // Before version 4, rpcbind may have given a port that is not listed.
  const knownPort = Number(port) || (version.startsWith('4') ? NFS_PORT : undefined);
  const isChecked = isShared && proto.startsWith('tcp') && knownPort;
  return {
    doubt: doubts.find((doubt) => typeof doubt === 'string'),
    borrowed: isChecked ? { host, ports: [knownPort], greeting: nullCall() } : undefined,
  };
}

function readFailure(mount: NfsMount, { complaints, log }: TrialEvidence): TrialFailure {
  const { written } = mount.setup;
  // Other trials run meanwhile, and a masked option may be the rest of a password.
  const own = log.filter((line) =>
    written.some(({ name, shown }) => shown.startsWith(name) && line.endsWith(`'${name}'`)),
  );
  const causes = diagnose(failureOf(mount, complaints, own));
  const kind = causes[0]?.kind;
  const isRefusedHere = kind === 'option' && complaints.includes('incorrect mount option');
  return {
    blame: complaints.includes('No such device') ? 'trial' : isRefusedHere ? 'kernel' : undefined,
    hangs: kind === 'unreachable' && retriesOf(written).minutes.value > 0,
    ...summarizeCauses(causes),
  };
}

export function trial(mount: NfsMount): Trial | string {
  const { request, setup, driver, outcome } = mount;
  if (!setup.device) return 'the source names no server';
  // mount.nfs would not find the section of nfsmount.conf for the real mount point.
  const configured = setup.written.filter((option) => !request.options.includes(option));
  const kept = without([...request.options, ...configured], REPLACED);
  const isDirect = !isBeforeVersion4(outcome) && String(driver.settings.get('proto')).startsWith('tcp');
  return {
    programs: [`mount.${request.type}`, 'mount.nfs'],
    options: ['ro', joinWords(kept), IMPOSED].filter(Boolean).join(','),
    server: {
      host: setup.device.host.text,
      ports: [portOf(mount)],
      greeting: isDirect ? nullCall() : undefined,
    },
    read: (evidence) =>
      evidence.mounted === undefined ? readFailure(mount, evidence) : readSuccess(mount, evidence.mounted, evidence),
  };
}
