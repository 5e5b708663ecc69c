// `boot --connect`: tries each share, and records the result in the model.
import { plural, printable } from '../../base/text/display.js';
import { applyAnswer } from '../../model/boot/mount-reader.js';
import type { Answer, Mount } from '../../model/boot/mount.js';
import type { ModelledBoot } from '../library/boot.js';
import { chooseShares } from './choose.js';
import type { TrialSystem } from './trial-system.js';
import { Schedule, type Result } from './schedule.js';

export interface AskServersOptions {
  without: readonly string[];
  /** The file is this machine's, so anything that the helper cannot find now is also missing at boot. */
  isOwn: boolean;
  /** Receives a progress line several times a second. */
  show(line: string): void;
}

const TICK_MS = 200;
const WIDEST_NAME = 40;

const untried = (why: string): Answer => ({ state: 'untried', why: `its server was not asked, because ${why}` });

/** Whether a finding is about the whole line or its type, such as a module that is loaded now but not at the next boot. */
function mayStillFailAtBoot({ checked }: Mount): boolean {
  const places = [checked?.entry.place, checked?.entry.type.origin];
  return checked?.findings.some(({ effect, place }) => effect === 'probably-fails' && places.includes(place)) ?? false;
}

/** `otherKernel` is the one that the verdict is for, unless that is running. */
function answerFor(mount: Mount, result: Result, isOwn: boolean, otherKernel: string | undefined): Answer {
  if (result.kind === 'untried') return untried(result.why);
  if (result.kind === 'mounted') {
    const doubt =
      result.doubt ??
      (otherKernel && `whether Linux ${otherKernel} mounts it as the running kernel does`) ??
      (mayStillFailAtBoot(mount)
        ? 'whether everything that this mount needs is still available at the next boot'
        : undefined);
    return { state: 'mounts', ...(doubt !== undefined && { doubt }) };
  }
  const { kind, blame, cause, next, hangs = false } = result;
  if (blame === 'trial' || (blame === 'helper' && !isOwn)) return untried(cause);
  if (blame === 'kernel' && otherKernel) return untried(`${cause}; Linux ${otherKernel} may differ`);
  if (kind === 'will-fail' || blame === 'helper') return { state: 'will-fail', message: cause, advice: next };
  return { state: 'refused', message: cause, advice: next, hangs };
}

/** Returns notes for the report. */
export async function askServers(
  { model, run }: ModelledBoot,
  system: TrialSystem,
  asking: AskServersOptions,
): Promise<string[]> {
  const { shares, skipped } = chooseShares(model, asking.without, system);
  for (const [mount, why] of skipped) applyAnswer(mount, untried(why));
  if (shares.length === 0)
    return system.obstacle && skipped.size > 0 ? [`No share was tried, because ${system.obstacle}.`] : [];

  const { running, next = running } = system.kernel;
  const { linux } = run.settings.target;
  const [series] = /^\d+\.\d+/.exec(linux) ?? [];
  const isForNext = series === /^\d+\.\d+/.exec(next)?.[0];
  const otherKernel = isForNext ? (next === running ? undefined : next) : linux;

  const pending = new Set(shares);
  const ticker = setInterval(() => {
    const [first] = pending;
    const name = printable(first?.mount.source ?? '').slice(0, WIDEST_NAME);
    asking.show(`${shares.length - pending.size} of ${plural(shares.length, 'share')} tried; waiting for ${name}`);
  }, TICK_MS);
  const schedule = new Schedule(system, shares.length);
  await Promise.all(
    shares.map(async (share) => {
      applyAnswer(share.mount, answerFor(share.mount, await schedule.try(share), asking.isOwn, otherKernel));
      pending.delete(share);
    }),
  ).finally(() => clearInterval(ticker));

  if (otherKernel === undefined) return [];
  const other = isForNext ? `Linux ${otherKernel} boots next` : `the verdict is for Linux ${otherKernel}`;
  return [`The shares were tried on Linux ${running}, which is running, but ${other}.`];
}
