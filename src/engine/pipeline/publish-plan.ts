import { isPlan } from '../../../generated/validators.js';
import type { PlainOrigin, Plan } from '../../../schemas/plan.js';
import { EMPTY_PLAN, type DraftPlan } from '../plugin-api/helper.js';
import { unparsableOption } from '../libmount/helper-options.js';
import { libmountOf } from '../libmount/releases.js';
import type { Place } from '../../base/syntax/words.js';
import { InputError } from '../../base/text/errors.js';
import type { Secret } from '../../base/text/secret.js';
import { buildNeeds, declaredNeeds, prerequisitesOf } from './declared-needs.js';
import { directPlan, MOUNT_FAILED, programFor } from './direct-plan.js';
import { locationOf } from './findings.js';
import type { RunSettings } from './settings.js';
import type { CheckedEntry, Invocation } from './stages.js';

// Recognized by shape, not by class: a third-party plugin has its own copy of the plugin API.
const isPlace = (value: object): value is Place => 'kind' in value && value.kind === 'text' && 'start' in value;
const isSecret = (value: object): value is Secret => 'reveal' in value && typeof value.reveal === 'function';

const plainOrigin = ({ source, start }: Place): PlainOrigin => ({
  kind: 'text',
  file: source.name,
  ...source.position(start),
});

/** Turns a draft into plain data. This is the one place where a plan's secrets are masked or revealed. */
function toPlain(value: unknown, showSecrets: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isSecret(value)) return showSecrets ? value.reveal() : value.toString();
  if (Array.isArray(value)) return value.map((item) => toPlain(item, showSecrets));
  if (isPlace(value)) return plainOrigin(value);
  const present = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(present.map(([key, item]) => [key, toPlain(item, showSecrets)]));
}

function endedEarly(by: 'mount(8)' | 'helper', exitStatus: number): DraftPlan {
  return exitStatus === 0 ? EMPTY_PLAN : { ...EMPTY_PLAN, refusal: { by, exitStatus } };
}

export function publishPlan(
  { place, plugin, program, args, outcome, reached, started }: Invocation,
  { target, showSecrets }: RunSettings,
): Plan {
  const helper = {
    program,
    release: target.release(plugin.helper.component.name),
    args: args().map(({ shown }) => shown),
  };
  const draft = !(started && reached)
    ? endedEarly('mount(8)', started ? MOUNT_FAILED : 1)
    : 'plan' in outcome
      ? outcome.plan()
      : endedEarly('helper', outcome.exitStatus);
  const built = draft.prerequisites.length > 0 && 'plan' in outcome ? buildNeeds(outcome.driver) : [];
  const prerequisites = prerequisitesOf([...draft.prerequisites, ...built]);
  const plan = toPlain({ origin: place, helper, ...draft, prerequisites }, showSecrets);
  if (isPlan(plan) && (plan.config === null || plugin.helper.isValidConfig(plan.config))) return plan;
  throw new InputError(`plugin ${plugin.name} made a plan that does not match its schema`, { at: locationOf(place) });
}

function publishDirectPlan(checked: CheckedEntry, { host, target, showSecrets, registry }: RunSettings): Plan {
  const { entry, driver } = checked;
  const { source, type, optionsField, place } = entry;
  const words = [['-t', type], ['-o', optionsField], [source], [entry.target]] as const;
  const args = words.flatMap((group) =>
    group.at(-1) ? group.map((word) => (typeof word === 'string' ? word : (word?.shown ?? ''))) : [],
  );
  const helper =
    programFor(entry, driver) === 'swapon'
      ? { program: 'swapon', release: target.release('util-linux'), args: source ? [source.shown] : [] }
      : { program: 'mount', release: target.release('util-linux'), args };
  const isUnparsable =
    entry.mountedBy !== 'mount(2)' && type.text !== 'swap' && unparsableOption(entry, libmountOf(target));
  const draft = isUnparsable ? endedEarly('mount(8)', 1) : directPlan(entry, driver, { host, target });
  const further = declaredNeeds(checked, registry).filter(
    ({ name }) => !draft.prerequisites.some((it) => it.name === name),
  );
  const prerequisites = prerequisitesOf([...draft.prerequisites, ...further]);
  return toPlain({ origin: place, helper, ...draft, prerequisites }, showSecrets) as Plan;
}

/** The plan that `compile` shows for an entry, if it shows one. Without --all, most bundled types have none. */
export function planOf(checked: CheckedEntry, settings: RunSettings): Plan | undefined {
  const { invocation, entry } = checked;
  const { all, registry } = settings;
  if (invocation) {
    const isWanted = all || (invocation.reached && !invocation.plugin.helper.plannedOnRequest);
    return isWanted ? publishPlan(invocation, settings) : undefined;
  }
  const table = registry.tableFor(entry.type.text);
  return all || (table && registry.isThirdParty(table)) ? publishDirectPlan(checked, settings) : undefined;
}
