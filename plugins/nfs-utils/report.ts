import { quote, type Context, type Finding, type Origin, type Place } from 'mountwright/plugin';
import { loadConf } from './conf/load.js';
import { explainRefusedSetting } from './conf/options.js';
import { releaseOf } from './helper/releases.js';

const reported = new WeakMap<Context, Set<string>>();

const lineOf = ({ source, start }: Place) => `${source.name}:${source.lineAt(start).line}`;

/** The setting of nfsmount.conf that an option came from, if it did. */
function bindingAt(at: Origin | undefined, context: Context) {
  if (at?.kind !== 'text') return undefined;
  return loadConf(context, releaseOf(context.target)).bindings.find(
    ({ setting: { place } }) => place.source === at.source && place.start <= at.start && at.start < place.end,
  );
}

/** Names the setting that an option came from, for a message about another option. */
export function describeSetting(at: Origin | undefined, context: Context): string | undefined {
  const place = bindingAt(at, context)?.setting.place;
  return place && `${quote(place.source.shown(place.start, place.end).trim())} at ${lineOf(place)}`;
}

/**
 * A setting of nfsmount.conf that makes a mount fail is reported at that mount, since other mounts may not read it.
 * Any other finding is reported once, in nfsmount.conf. Neither gets a fix, because that file has its own syntax.
 */
export function reportInMount(finding: Finding, context: Context): void {
  const { at, message, severity, effect } = finding;
  const fails = severity === 'error' || effect === 'probably-fails';
  // What mount.nfs adds by itself is reported only if it makes the mount fail.
  if (at && at.kind !== 'text' && !fails) return;
  const binding = bindingAt(at, context);
  if (!binding) {
    context.report(finding);
  } else if (fails) {
    const own = explainRefusedSetting(binding) ?? finding;
    const cause = `from ${describeSetting(at, context)}: ${own.message}`;
    context.report({ ...finding, at: undefined, fix: undefined, message: cause, advice: own.advice });
  } else {
    const known = reported.get(context) ?? new Set();
    const key = lineOf(binding.setting.place) + message;
    if (!known.has(key)) context.report({ ...finding, fix: undefined });
    reported.set(context, known.add(key));
  }
}
