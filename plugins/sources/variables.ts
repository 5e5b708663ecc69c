import { decodeScalar, type Scalar } from 'mountwright/plugin';

/** Jinja, Go and ERB templates. Text between two statements may or may not be output, so it is unknown too. */
export const TEMPLATE = String.raw`\{%(?:[^]*%\}|[^]*)|\{\{-? ?(?:if|range|with)\b(?:[^]*\}\}|[^]*)|\{\{[^]*?(?:\}\}+|$)|<%[^]*?(?:%>|$)`;
/** `${NAME}`, with a default that may contain another. */
export const BRACED = String.raw`\$\{(?:[^{}]|\{[^{}]*\})*\}?`;
/** What envsubst, Terraform, kustomize and configure scripts fill in. */
export const PLACEHOLDER = String.raw`${TEMPLATE}|${BRACED}|\$\(\w+\)|\$[A-Z][A-Z_\d]{2,}\b|@[A-Z][A-Z_]+@`;

/** Marks whatever matches as unknown. */
export const withVariables = (scalar: Scalar, pattern: string = PLACEHOLDER): Scalar =>
  decodeScalar(scalar, new RegExp(pattern, 'g'), () => undefined);

export const asUnknown = (scalar: Scalar): Scalar => withVariables(scalar, '[^]+');

/** The text, if it contains no variable. */
export const knownText = (scalar: Scalar | undefined): string | undefined =>
  scalar?.isUnknown() ? undefined : scalar?.text;
