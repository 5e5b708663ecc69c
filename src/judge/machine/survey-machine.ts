// Surveys the machine that a file is for. A first reading of the file tells what to look for.
import { recordingUnreadable } from '../../base/host/text-files.js';
import { Run } from '../../engine/pipeline/run.js';
import { DEFAULT } from '../../base/syntax/words.js';
import type { Mount } from '../../model/boot/mount.js';
import { anySystemd } from '../../model/boot/releases.js';
import { Machine } from '../../model/machine/machine.js';
import { questionsFor } from '../../model/machine/questions.js';
import { CRYPTTAB, withEncodingFaults, type Volume } from '../../read/crypttab.js';
import { entryForKernel, nextEntry } from '../../survey/boot-entry/next-entry.js';
import { takeSurvey } from '../../survey/take-survey.js';
import { UNIT_DIRECTORIES } from '../../survey/units.js';
import { crypttabKind } from './crypttab.js';

/** Reads and checks the machine's crypttab. Undefined where it cannot be read. */
export function volumesOf(run: Run): readonly Volume[] | undefined {
  const file = run.open(CRYPTTAB, crypttabKind, DEFAULT);
  const saved = run.host.readFile(CRYPTTAB);
  if (file.state === 'read' && saved.state === 'read') return withEncodingFaults(file.document, saved.bytes);
  return file.state === 'missing' || run.host.resolve?.(CRYPTTAB) === '/dev/null' ? [] : undefined;
}

/** A file that one line names, such as its credentials, is reported with that line. */
const isReadByTheBoot = (path: string) =>
  path === CRYPTTAB || UNIT_DIRECTORIES.some((folder) => path.startsWith(folder));

/** `readMounts` reads the file in a run of its own, whose findings are thrown away. */
export function surveyMachine(
  run: Run,
  volumes: readonly Volume[] | undefined,
  readMounts: (scratch: Run, known?: Machine) => readonly Mount[],
): Machine {
  const { settings } = run;
  const followed = nextEntry(run.host);
  const { entry = followed.entry } = settings.survey ?? {};
  const next = entry
    ? { loader: followed.loader, entry: settings.kernel ? entryForKernel(run.host, entry, settings.kernel) : entry }
    : followed;
  const surveyFor = (known: Machine | undefined) => {
    const unreadable: Record<string, string> = {};
    const host = recordingUnreadable(run.host, unreadable);
    if (run.target.has('systemd')) host.readFile(CRYPTTAB);
    const mounts = readMounts(Object.assign(new Run({ ...settings, host }), { machine: known }), known);
    const questions = questionsFor(mounts, volumes ?? [], anySystemd(run.target), next.entry?.words ?? [], settings);
    const survey = takeSurvey(run.host, next, questions, settings.registry);
    const ofTheBoot = Object.entries(unreadable).filter(([path]) => isReadByTheBoot(path));
    survey.unreadable = { ...Object.fromEntries(ofTheBoot), ...survey.unreadable };
    return { mounts, machine: new Machine({ ...survey, ...settings.survey }, volumes, mounts, settings) };
  };
  const { mounts, machine } = surveyFor(undefined);
  // What `auto` stands for, and where a link leads, raise further questions.
  const hasMore = mounts.some(
    ({ type, where }) => type === 'auto' || type.includes(',') || machine.survey.paths[where]?.real,
  );
  return hasMore ? surveyFor(machine).machine : machine;
}
