// Why a program does not recognize an option, and what was most likely meant.
import { withoutPunctuation } from '../../base/text/spelling.js';
import { REMOVE_IT } from '../../../schemas/kernel-option.js';
import type { Replacement } from '../../../schemas/option.js';
import { genericSpec, isExtension } from '../libmount/sort-options.js';
import { removeOption, type Option } from '../../base/syntax/options.js';
import { isForeign, type Vocabulary } from '../../base/syntax/vocabulary.js';
import { isSecret, placeIn, rewrite } from '../../base/syntax/words.js';
import { listOf, quote } from '../../base/text/display.js';
import type { Edit } from '../../base/text/edits.js';
import { firstEndingAfter } from '../../base/text/source.js';
import { replaceOption } from './common-checks.js';
import type { Severity } from './findings.js';
import type { Context } from './helper.js';
import { optionFrom } from './trial-option.js';

/** More information for the advice on an unknown option. */
export interface Hints {
  /** Whether the target accepts another option that might be suggested. Undefined if that is not known. */
  takes?(other: Option): 'yes' | 'not the name' | 'not the value' | undefined;
  /** What to do if the option belongs to another filesystem. It is printed after ", and ". */
  instead?: string | undefined;
}

interface Advice {
  advice: string;
  onlyRemoves?: boolean | undefined;
  /** The advice names the most similar option, either as a suggestion or to say that it is refused too. */
  nearest?: 'meant' | 'refused';
  fix?: Edit[] | undefined;
}

type AdviceContext = Pick<Context, 'vocabulary'> & Hints;

const MOST_OWNERS = 4;

function adviseOnSyntax(option: Option, { vocabulary, takes }: AdviceContext): Advice | undefined {
  const { name, origin } = option;
  const beforeColon = name.slice(0, Math.max(0, name.indexOf(':')));
  if (vocabulary.find(beforeColon)?.value !== undefined) {
    const isAccepted = (takes?.(optionFrom(option.text.replace(':', '='), option)) ?? 'yes') === 'yes';
    const fix = isAccepted ? rewrite(option, '=', beforeColon.length, beforeColon.length + 1) : undefined;
    return { advice: 'write `=` instead of the colon', fix };
  }
  const before = origin.kind === 'text' ? origin.source.text.slice(Math.max(0, origin.start - 12), origin.start) : '';
  if (/^\d/.test(name) && /=[\d.]+,$/.test(before))
    return {
      advice: 'the comma splits the number in two, so write a decimal point, or put a space before the dump number',
    };
  if (/^\d$/.test(name) || (option.value === null && name.endsWith('0') && vocabulary.find(name.slice(0, -1))))
    return { advice: 'put a space before the dump number' };
  if (name.startsWith('/')) return { advice: "write an option's name and `=` before the path" };
  if (option.value === null && /^pass(word|wd)./.test(name) && option.shown !== name)
    return { advice: "put `=` after the option's name" };
  if (genericSpec(name) || isExtension(name)) {
    return option.value && !isExtension(name) && vocabulary.find(name)?.value === undefined
      ? { advice: `\`${name}\` takes no value` }
      : { advice: 'it is meant for mount(8) or systemd, not for the kernel, so remove it', fix: removeOption(option) };
  }
  return undefined;
}

function adviseReplacing(option: Option, replacement: Replacement, { takes }: Hints): Advice {
  const { advice, equivalent = '', onlyRemoves } = replacement;
  const written = optionFrom(equivalent.endsWith('=') ? equivalent + (option.value ?? '') : equivalent, option);
  const acceptance = takes?.(written) ?? 'yes';
  if (acceptance === 'yes') return { advice, onlyRemoves, fix: replaceOption(option, replacement) };
  return acceptance === 'not the value' ? { advice: `${advice}, with another value` } : REMOVE_IT;
}

/** Suggests the most similar option only if the target accepts it, because advice that also fails is worse than none. */
function adviseOnSpelling(option: Option, nearest: string, { vocabulary, takes }: AdviceContext): Advice | undefined {
  const { name, value } = option;
  const spec = vocabulary.find(nearest);
  if (!spec) return undefined;
  const isCertain = nearest.replaceAll('-', '_') === name.toLowerCase().replaceAll('-', '_') || name === 'default';
  const fitsForm = value === null || spec.value !== undefined;
  const acceptance = isForeign(spec)
    ? 'not the name'
    : (takes?.(optionFrom(nearest + option.text.slice(name.length), option)) ?? (fitsForm ? 'yes' : 'not the value'));
  if (acceptance === 'yes')
    return isCertain
      ? { advice: `write \`${nearest}\``, nearest: 'meant', fix: rewrite(option, nearest, 0, name.length) }
      : { advice: `did you mean \`${nearest}\`?`, nearest: 'meant' };
  if (acceptance === 'not the value')
    return {
      nearest: 'meant',
      advice: fitsForm
        ? `did you mean \`${nearest}=\`, with another value?`
        : `did you mean \`${nearest}\`, with no value?`,
    };
  const replacement = spec.variants?.[nearest]?.replacement ?? spec.replacement;
  const { advice, onlyRemoves } = replacement ? adviseReplacing(option, replacement, { takes }) : REMOVE_IT;
  if (replacement && withoutPunctuation(nearest) === withoutPunctuation(name)) return { advice, onlyRemoves };
  return { nearest: 'refused', advice: `it is similar to \`${nearest}\`, which is not accepted either; ${advice}` };
}

function advise(option: Option, adviceContext: AdviceContext): Advice {
  const { name } = option;
  const { vocabulary, instead } = adviceContext;
  const replacement = vocabulary.find(name)?.replacement;
  if (replacement) return adviseReplacing(option, replacement, adviceContext);
  const syntaxAdvice = adviseOnSyntax(option, adviceContext);
  if (syntaxAdvice) return syntaxAdvice;
  const nearest = vocabulary.nearest(name);
  const isRespelling = nearest !== undefined && withoutPunctuation(nearest) === withoutPunctuation(name);
  const owners = isRespelling ? [] : vocabulary.typesThatTake(name);
  if (owners.length > 0) {
    const named = owners.length > MOST_OWNERS ? [...owners.slice(0, MOST_OWNERS - 1), 'others'] : owners;
    return { advice: `it is an option of ${listOf(named, 'and')}, ${instead ? `and ${instead}` : 'so remove it'}` };
  }
  const spelling = nearest !== undefined && nearest !== name && adviseOnSpelling(option, nearest, adviceContext);
  return spelling || (instead ? { advice: instead } : REMOVE_IT);
}

/** Whether a later release may have added this option: the name is well formed, not a typo, and not another type's. */
export function mayBeNew(option: Option, vocabulary: Vocabulary): boolean {
  const { name } = option;
  return (
    /^[a-z][a-z\d_.+-]+$/.test(name) &&
    !vocabulary.find(name) &&
    !adviseOnSyntax(option, { vocabulary }) &&
    vocabulary.nearest(name) === undefined &&
    vocabulary.typesThatTake(name).length === 0
  );
}

/**
 * Reports an unknown option with its most likely cause, such as a misspelling. `fate` is printed after the option, as
 * in "will be refused by Linux 6.1".
 */
export function reportUnknownOption(
  context: Pick<Context, 'report' | 'vocabulary'>,
  option: Option,
  fate: string,
  severity: Severity,
  hints: Hints = {},
): void {
  const { name, origin } = option;
  const { vocabulary } = context;
  const report = ({ advice, onlyRemoves, fix }: Advice) =>
    context.report({
      rule: 'unknown-option',
      severity,
      at: origin,
      fix,
      message: `${quote(option.shown)} ${fate}`,
      advice,
      onlyRemoves,
    });
  if (origin.kind !== 'text' || !isSecret(option)) return report(advise(option, { ...hints, vocabulary }));

  const { secrets } = origin.source;
  const secret = secrets[firstEndingAfter(secrets, origin.start)] ?? origin;
  const nearest = name.length > 5 ? vocabulary.nearest(name) : undefined;
  const meant = nearest ? adviseOnSpelling(option, nearest, { ...hints, vocabulary }) : undefined;
  if (meant?.nearest === 'meant')
    return report({ advice: `it is masked because it may be part of a password, but did you mean \`${nearest}\`?` });
  if (meant?.nearest === 'refused')
    return report({ advice: `it is masked because it may be part of a password, but ${meant.advice}` });
  if (secret.start === origin.start)
    return report({ advice: 'it is masked because it may be a password without `password=` before it' });
  return context.report({
    rule: 'password-cut',
    severity,
    at: placeIn(origin.source, secret.start, secret.end),
    message: `a comma ends the password, and the text after the comma is read as an option, which ${fate}`,
    advice: 'if that text is part of the password, move the password to a credentials file, where commas are safe',
  });
}
