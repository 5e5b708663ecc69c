// Surveys the machine for everything that a new line may need.
import { currentMounts } from '../../base/host/mount-table.js';
import type { Entry } from '../../base/syntax/entry.js';
import { encodeField } from '../../base/syntax/fstab.js';
import { decodeBytes, encodeText } from '../../base/text/bytes.js';
import { InputError } from '../../base/text/errors.js';
import { Run, type RunSettings } from '../../engine/pipeline/run.js';
import { Pipeline } from '../../engine/pipeline/stages.js';
import { anySystemd } from '../../model/boot/releases.js';
import { Machine } from '../../model/machine/machine.js';
import { deviceIn } from '../../model/machine/needs.js';
import { fstabKind } from '../../read/fstab/fstab-kind.js';
import { MountedNow } from '../changes/mounted-now.js';
import type { OfferContext } from '../changes/offered-line.js';
import { checkInput, type Input } from '../check-input.js';
import { isBindOption, type LineRequest } from './new-line.js';

/** As mount(8) reads them. */
export function entriesOf(settings: RunSettings, fstab: Input): Entry[] {
  const entries: Entry[] = [];
  fstabKind.read(new Run(settings), fstab).entriesAsSaved?.((entry) => entries.push(entry));
  return entries;
}

/** The survey must read this device, because udev's record of its UUID can be out of date. */
function deviceMountedOn(target: string, { host }: RunSettings): string | undefined {
  const mount = host.running && new MountedNow(currentMounts(host) ?? []).at(target);
  return mount && deviceIn(mount.source);
}

/** A survey covers only what the fstab names, so the file gets a first line that names the source and the directory. */
export function surveyForLine(
  settings: RunSettings,
  fstab: Input,
  entries: readonly Entry[],
  { source: given, target }: LineRequest,
): OfferContext {
  const source = given ?? deviceMountedOn(target, settings) ?? '';
  const isLocal = deviceIn(source) !== undefined || /^\/(?!\/)/.test(source);
  const fields = [isLocal ? source : 'tmpfs', target === 'none' ? '/mnt' : target, isLocal ? 'auto' : 'tmpfs'];
  const bytes = encodeText(`${fields.map(encodeField).join(' ')} defaults 0 0\n${decodeBytes(fstab.bytes)}`);
  const run = new Run(settings);
  let machine: unknown;
  checkInput(new Pipeline(run), { ...fstab, bytes }, { look: true, onEntry: () => (machine = run.machine) });
  if (!(machine instanceof Machine)) throw new InputError('that source and directory cannot be written in an fstab');
  const mounted = entries.filter(({ options }) => !options.some(({ text }) => isBindOption(text)));
  return {
    machine,
    run,
    now: new MountedNow(machine.survey.mounts ?? []),
    primary: new Set(mounted.flatMap((entry) => entry.target?.text ?? [])),
    registry: settings.registry,
    systemd: anySystemd(settings.target),
  };
}
