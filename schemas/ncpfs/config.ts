import { Type, type Static } from 'typebox';
import { Id, sourced } from '../plan.js';
import { NCP_OPTIONS, type NcpOption } from './options.js';

function valueSchema({ kind, means, min, max }: NcpOption) {
  if (kind === 'text' || typeof means === 'string') return Type.String();
  if (kind === 'flag') return Type.Boolean();
  // A name that could not be looked up here stays a named hole.
  if (kind === 'user' || kind === 'group') return Type.Union([Id, Type.String({ pattern: '^<' })]);
  return Type.Integer({ minimum: min ?? 0, maximum: max ?? 0xffffffff });
}

const settings = NCP_OPTIONS.toReversed().flatMap((spec) =>
  spec.setting
    ? [[spec.setting, Type.Optional({ ...sourced(valueSchema(spec)), description: spec.help })] as const]
    : [],
);

export const NcpfsConfig = Type.Object(Object.fromEntries(settings), {
  title: 'What ncpmount makes of its input',
  additionalProperties: false,
});

export type NcpfsConfig = Static<typeof NcpfsConfig>;
