import { replaceOption } from '../../engine/plugin-api/common-checks.js';
import type { Rule, RuleContext } from '../../engine/plugin-api/rule.js';
import {
  EXTENSION_OPTIONS,
  GENERIC_OPTIONS,
  RETIRED_OPTIONS,
  TIME_SPAN,
} from '../../engine/libmount/generic-options.js';
import { libmountOf } from '../../engine/libmount/releases.js';
import { genericSpec, isBind, isExtension } from '../../engine/libmount/sort-options.js';
import type { Option } from '../../base/syntax/options.js';
import { Vocabulary } from '../../base/syntax/vocabulary.js';
import { isSecret, rewrite, sliceWord } from '../../base/syntax/words.js';
import { bounds, inRange } from '../../base/target/versions.js';
import { quote } from '../../base/text/display.js';
import { disk, pair, share } from './examples.js';

const generic = new Vocabulary([...GENERIC_OPTIONS, ...EXTENSION_OPTIONS, ...RETIRED_OPTIONS]);

/** Real options of other filesystems that differ from a generic option by one typo. */
const NEAR_BUT_REAL = new Set([
  'wsync',
  'nouuid',
  'uuid',
  'nosync',
  'usage',
  'share',
  'realtime',
  'nocmtime',
  'nomtime',
  'mtime',
  'ctime',
  'xattr',
  'nodio',
  'fsync',
  'sync_read',
  'nolazy',
  'rdirsync',
  'nodfs',
  'nodax',
  'noload',
  'nowsync',
  'utime',
  'guid',
  'sgid',
  'grpid',
  'nouid',
  'nouid32',
  'nosub',
]);
const VALID_TIME_SPAN =
  /^(infinity|(\s*\d+(\.\d+)?(?!\d)\s*(usec|us|msec|ms|seconds?|sec|s|minutes?|min|m|hours?|hr|h|days?|d|weeks?|w|months?|M|years?|y)?)+)$/;

/** On a type without a plugin, only a typo of a generic option can be distinguished from the type's own options. */
function checkForeignOption(option: Option, isSwap: boolean, context: RuleContext): void {
  const { name, value, origin } = option;
  const message = `${quote(option.shown)} is ${isSwap ? 'ignored by swapon' : 'passed to the filesystem, which is likely to refuse it'}`;
  const effect = isSwap ? 'mounts' : 'probably-fails';
  const replacement = generic.find(name)?.replacement;
  if (replacement)
    return context.report({
      severity: 'warning',
      effect,
      at: origin,
      message,
      advice: replacement.advice,
      fix: replaceOption(option, replacement),
    });
  const nearest = NEAR_BUT_REAL.has(name) || isSecret(option) ? undefined : generic.nearest(name);
  if (!nearest || nearest === name || generic.find(nearest)?.replacement || (value !== null && !isExtension(nearest)))
    return;
  // Many drivers have a `no` form of their own, which is two edits away from the generic option.
  if (name === `no${nearest}` || `no${name}` === nearest) return;
  const certain = nearest === name.toLowerCase() || name === 'default';
  const advice = certain ? `write \`${nearest}\`` : `did you mean \`${nearest}\`?`;
  context.report({
    severity: isSwap && nearest === 'defaults' ? 'info' : 'warning',
    effect,
    at: origin,
    message,
    advice,
    fix: certain ? rewrite(option, nearest, 0, name.length) : undefined,
  });
}

export const unknownOption: Rule = {
  id: 'unknown-option',
  severity: 'error',
  summary:
    'The helper or the kernel does not recognize the option: it is misspelled, or belongs to another filesystem. On a type without a plugin, only typos of generic options are found.',
  example: pair(disk('default'), disk('defaults')),
  entry(entry, context) {
    if (context.checksOptions || isBind(entry)) return;
    for (const option of entry.own) checkForeignOption(option, entry.type.text === 'swap', context);
  },
};

export const tooNewOption: Rule = {
  id: 'too-new-option',
  severity: 'warning',
  role: 'cause',
  summary:
    'A generic option is newer than the target. An older mount(8) passes it to the filesystem, which is an error if the filesystem refuses it. An older kernel ignores the flag.',
  example: pair(disk('nosymfollow'), disk('nosuid'), { target: 'ubuntu@20.04' }),
  entry({ options, generic: inEffect, mountedBy }, { target, report }) {
    if (mountedBy === 'mount(2)') return;
    const libmount = libmountOf(target);
    for (const { name, shown, origin: at } of options) {
      const since = libmount.needsFor(name);
      const kernels = inEffect.has(name) ? genericSpec(name)?.releases?.linux : undefined;
      if (since) {
        const caveat = libmount.backports ? ', unless the distribution has backported the option' : '';
        report({
          at,
          severity: libmount.backports ? 'info' : 'warning',
          effect: 'unknown',
          message: `${quote(shown)} needs util-linux ${since}, so mount(8) ${target.release('util-linux')} passes it to the filesystem as an unknown option${caveat}`,
          advice: name.startsWith('X-') ? 'start the option with `x-`' : 'remove it',
        });
      } else if (kernels && !target.backports && !inRange(target.linux, kernels)) {
        const message = `${quote(shown)} is silently ignored by Linux ${target.linux}`;
        report({ at, message, advice: `the option needs Linux ${bounds(kernels).since} or later` });
      }
    }
  },
};

export const extensionOption: Rule = {
  id: 'extension-option',
  severity: 'warning',
  summary:
    'mount(8) ignores every `x-` option, and systemd ignores those that it does not recognize, so a typo in one goes unnoticed. Ignore this finding for an option that is newer than Mountwright.',
  example: pair(disk('x-systemd.automout'), disk('x-systemd.automount')),
  entry({ generic: options }, context) {
    for (const option of options.values()) {
      const { name, value, origin: at } = option;
      if (!isExtension(name)) continue;
      const spec = generic.find(name);
      const ignored = () => `${quote(option.shown)} is silently ignored`;
      if (spec) {
        const isBad =
          spec.value !== undefined &&
          (!value || (spec.value === TIME_SPAN && (value.length > 32 || !VALID_TIME_SPAN.test(value))));
        if (isBad) context.report({ at, message: `${ignored()}: it needs ${spec.value} after an =` });
        continue;
      }
      const nearest = generic.nearest(name);
      if (nearest && isExtension(nearest))
        context.report({ at, message: ignored(), advice: `did you mean \`${nearest}\`?` });
      else if (name.startsWith('x-systemd'))
        context.report({
          at,
          message: `${ignored()}, because systemd has no such option`,
          advice: 'see systemd.mount(5)',
        });
    }
  },
};

export const overriddenOption: Rule = {
  id: 'overridden-option',
  severity: 'warning',
  summary:
    'When two options set the same thing, only one takes effect, usually the later one. `user` and `users` also override an earlier exec, suid or dev.',
  example: pair(disk('exec,user'), disk('user,exec')),
  entry({ overridden }, context) {
    for (const { earlier, later } of overridden) {
      const advice =
        genericSpec(earlier.name) === genericSpec(later.name)
          ? 'remove one of them'
          : `move it after ${quote(later.shown)}`;
      context.report({
        at: earlier.origin,
        message: `${quote(earlier.shown)} has no effect, because the later ${quote(later.shown)} overrides it`,
        advice,
      });
    }
  },
};

const LONGEST_NAME = 16;
const MAY_BE_JOINED = /;|=[^,=]*=|\.[a-z]/;
const JOINT = /([;.:]|(?<=\d))([a-z_]{2,})(?=(=?)(?:(?<==)|$|;))/g;

/** The first place inside an option where another seems to begin. */
function findJoint(
  option: Option,
  context: RuleContext,
): { index: number; separator: string; name: string } | undefined {
  for (const { 1: separator = '', 2: name = '', 3: equals, index } of option.text.matchAll(JOINT)) {
    if (index < option.name.length && context.vocabulary.find(option.name)) continue;
    const followsFlag =
      (context.checksOptions ? context.vocabulary : generic).find(option.text.slice(0, index)) !== undefined;
    const isPlausible = followsFlag || (context.checksOptions && (separator === ';' || equals));
    if (isPlausible && context.vocabulary.find(name) && !isSecret(sliceWord(option, index, index + 1)))
      return { index, separator, name };
  }
  // With nothing between them, as in `username=alicepassword=…`, the second name ends at the second `=`.
  const equals = context.filesystem && option.value ? option.text.indexOf('=', option.name.length + 1) : -1;
  for (let index = Math.max(option.name.length + 2, equals - LONGEST_NAME); index < equals - 2; index++) {
    const name = option.text.slice(index, equals);
    if (context.vocabulary.find(name)?.value && !isSecret(sliceWord(option, index, index + 1)))
      return { index, separator: '', name };
  }
  return undefined;
}

export const optionSeparator: Rule = {
  id: 'option-separator',
  severity: 'warning',
  role: 'cause',
  summary: 'Only a comma separates options. With anything else between them, the second becomes part of the first.',
  example: pair(share('guest,uid=1000;gid=1000'), share('guest,uid=1000,gid=1000')),
  entry({ own }, context) {
    for (const option of own) {
      const joint = MAY_BE_JOINED.test(option.text) ? findJoint(option, context) : undefined;
      if (!joint) continue;
      const fix = joint.separator === ';' ? rewrite(option, ',', joint.index, joint.index + 1) : undefined;
      context.report({
        at: option.origin,
        fix,
        message: `${quote(option.shown)} is read as one option`,
        advice: `put a comma before \`${joint.name}\``,
      });
    }
  },
};

export const uncheckedOptions: Rule = {
  id: 'unchecked-options',
  severity: 'info',
  role: 'safety',
  summary: 'The type has no plugin, so its own options were not checked. Reported once for each type in a file.',
  example: pair('/dev/sdb1 /mnt/data jfs nointegrity 0 2', '/dev/sdb1 /mnt/data jfs defaults 0 2'),
  entry(entry, context) {
    const { own, type } = entry;
    if (context.checksOptions || !own[0] || /^(swap|none|bind)$/.test(type.text) || isBind(entry)) return;
    const name = type.text.includes(',') ? 'auto' : type.text;
    const reported = context.state(() => new Set<string>());
    if (reported.has(name)) return;
    reported.add(name);
    const wording =
      name === 'auto'
        ? {
            message: 'the type is detected from the disk, so only the generic options can be checked',
            advice: 'write a single type to have all options checked',
          }
        : { message: `only the generic options were checked, not those specific to type ${quote(type.shown)}` };
    context.report({ at: own[0].origin, ...wording });
  },
};

function adviseOnBind(option: Option): string {
  const nearest = isSecret(option) || option.value !== null ? undefined : generic.nearest(option.name);
  const meant = nearest && (generic.find(nearest)?.replacement?.equivalent ?? nearest);
  if (meant && meant !== option.name) return `did you mean \`${meant}\`?`;
  if (/^([ug]id|[udf]mask|mode)$/.test(option.name)) return 'change the owners and modes of the source, or use bindfs';
  // Moving an option that the source's filesystem does not have would make that mount fail.
  return "remove it; if the source's filesystem has such an option, set it on the line that mounts that filesystem";
}

export const ignoredOption: Rule = {
  id: 'ignored-option',
  severity: 'warning',
  summary:
    'The option is accepted but does not have the expected effect, such as any filesystem option on a bind mount. An option that never had an effect is only an info.',
  example: pair('/srv/data /mnt/data none bind,uid=1000 0 0', '/srv/data /mnt/data none bind 0 0'),
  entry(entry, context) {
    if (!isBind(entry)) return;
    for (const option of entry.own) {
      const replacement = generic.find(option.name)?.replacement;
      context.report({
        at: option.origin,
        message: `${quote(option.shown)} has no effect${replacement ? '' : ', because a bind mount ignores filesystem options'}`,
        advice: replacement?.advice ?? adviseOnBind(option),
        fix: replacement && replaceOption(option, replacement),
      });
    }
  },
};
