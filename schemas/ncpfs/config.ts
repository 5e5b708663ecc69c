import { Type, type Static, type TOptional, type TSchema } from 'typebox';
import { Id, sourced } from '../plan.js';
import { ncpOptions, type NcpOption } from './options.js';

/** Each setting takes its help and its range from the first option that sets it. */
function settings<const Name extends string, Value extends TSchema>(
  names: Name[],
  valueOf: (spec: NcpOption) => Value,
) {
  const schemaOf = (name: Name): TSchema => {
    const spec = ncpOptions().find(({ setting }) => setting === name) as NcpOption;
    return Type.Optional({ ...sourced(valueOf(spec)), description: spec.help });
  };
  return Object.fromEntries(names.map((name) => [name, schemaOf(name)])) as Record<
    Name,
    TOptional<ReturnType<typeof sourced<Value>>>
  >;
}

export const NcpfsConfig = Type.Object(
  {
    ...settings(['server', 'tree', 'user', 'passwd', 'passwdfile', 'auth'], () => Type.String()),
    ...settings(['volume', 'ipserver', 'transport', 'iocharset', 'codepage'], () => Type.String()),
    ...settings(['bindery', 'multiple', 'soft', 'strong', 'symlinks'], () => Type.Boolean()),
    ...settings(['extras', 'nfsextras', 'nonfs', 'nolong'], () => Type.Boolean()),
    // A name that could not be looked up here stays a placeholder such as `<id of alice>`.
    ...settings(['uid', 'gid', 'owner'], () => Type.Union([Id, Type.String({ pattern: '^<' })])),
    ...settings(['pass-fd', 'timeo', 'retry', 'signature', 'ttl', 'mode', 'dirmode', 'version'], ({ min, max }) =>
      Type.Integer({ minimum: min ?? 0, maximum: max ?? 0xffffffff }),
    ),
  },
  { title: 'The settings that ncpmount reads from its input', additionalProperties: false },
);

export type NcpfsConfig = Static<typeof NcpfsConfig>;
