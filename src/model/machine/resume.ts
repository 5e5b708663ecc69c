// What a missing resume device does to the boot: nothing, a delay, or an endless wait.
import type { BootEntry } from '../../../schemas/survey.js';
import { quote } from '../../base/text/display.js';
import { valuesFor } from '../../survey/boot-entry/command-line.js';
import { likelyMaker } from '../../survey/initramfs/makers.js';
import { DEFAULT_TIMEOUT, readTimeout } from '../boot/releases.js';
import type { StartResult } from '../boot/start.js';
import type { MachineFacts } from './presence.js';
import { deviceNamed } from './root-entry.js';
import { rebuildAdvice, whereToEdit } from './start-advice.js';

/** The releases of systemd from which `resumeflags=` is read, and from which the wait has no timeout by default. */
const [FLAGS_SINCE, ENDLESS_SINCE] = [243, 245];
const USUAL_WAIT = 30;

function waitOfSystemd(words: readonly string[], release: number): number {
  const [flags = ''] = [...valuesFor(words, 'rootflags'), ...valuesFor(words, 'resumeflags')].slice(-1);
  const given = valuesFor(release < FLAGS_SINCE ? [] : flags.split(','), 'x-systemd.device-timeout').at(-1);
  return readTimeout(given ?? null) ?? (release < ENDLESS_SINCE ? DEFAULT_TIMEOUT : Infinity);
}

export function resumeResults(entry: BootEntry, machine: MachineFacts): StartResult[] {
  const { survey } = machine;
  const { initramfs } = survey;
  const { words } = entry;
  const maker = likelyMaker(survey);
  const isRead = initramfs?.state === 'whole';
  const hasSystemd = initramfs?.programs.systemd || (!isRead && maker?.usesSystemd);
  const hasNoService = hasSystemd && isRead && initramfs.programs['systemd-hibernate-resume'] === false;
  if (words.includes('noresume') || initramfs?.state === 'none' || hasNoService) return [];

  const given = valuesFor(words, 'resume').at(-1);
  // systemd reads only the kernel's own command line.
  const name = given ?? (hasSystemd ? undefined : valuesFor(initramfs?.words ?? [], 'resume').at(-1));
  const path = deviceNamed(name ?? '');
  const presence = path === undefined ? undefined : machine.presence(path);
  if (presence?.state === 'unknown' && hasSystemd) return ['whether the resume device exists'];
  if (presence?.state !== 'absent' || !presence.isMissing) return [];

  const finding = {
    rule: 'missing-device',
    place: machine.root?.valueFor('resume')?.origin,
    message: `the initramfs waits for the resume device ${quote(name ?? '')}, which does not exist`,
    advice: given
      ? `correct or remove \`resume=\` ${whereToEdit(entry, { remove: `resume=${given}` })}`
      : [maker?.storedResumeAdvice, rebuildAdvice(survey, entry)].filter(Boolean).join(', then '),
  };
  const wait = hasSystemd
    ? waitOfSystemd(words, parseInt(machine.systemd.release, 10))
    : Math.max(maker?.resumeWait ?? USUAL_WAIT, Number(valuesFor(words, 'rootdelay').at(-1)) || 0);
  return [
    wait === Infinity ? { ...finding, ending: 'wait', isCertain: presence.isCertain && isRead } : { ...finding, wait },
  ];
}
