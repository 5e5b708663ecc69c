import { Type, type Static, type TSchema, type TUnsafe } from 'typebox';

export const nullable = <Schema extends TSchema>(schema: Schema) => Type.Union([schema, Type.Null()]);

export const Origin = Type.Object(
  {
    kind: Type.Enum(['text', 'default', 'environment', 'prompt', 'lookup']),
    file: Type.Optional(Type.String()),
    line: Type.Optional(Type.Integer({ minimum: 1 })),
    column: Type.Optional(Type.Integer({ minimum: 1 })),
    detail: Type.Optional(Type.String()),
  },
  { description: 'Where a value came from. Text has a file, line and column.' },
);

/** A value together with its origin. */
export const sourced = <Schema extends TSchema>(value: Schema) => Type.Object({ value, origin: Origin });

/** An object that accepts any key. The known ones are listed with their help, for the JSON Schema. */
export function byOptionName<Schema extends TSchema>(
  known: readonly { names: readonly string[]; help: string }[],
  value: Schema,
  description: string,
) {
  const listed = known.flatMap(({ names, help }) =>
    names.map((name) => [name, Type.Optional({ ...value, description: help })] as const),
  );
  const schema: TSchema = Type.Object(Object.fromEntries(listed), { description, additionalProperties: value });
  return schema as TUnsafe<Partial<Record<string, Static<Schema>>>>;
}

export const Id = Type.Integer({ minimum: 0, maximum: 0xffffffff });

const Scalar = Type.Union([Type.String(), Type.Number(), Type.Boolean()]);

const MountCall = Type.Object(
  {
    source: Type.String(),
    target: Type.String(),
    type: Type.String(),
    flags: Id,
    flagNames: Type.Array(Type.String()),
    data: Type.Optional(Type.String({ description: 'Text data. A value that is not known yet is shown as <name>.' })),
    dataHex: Type.Optional(
      Type.String({ description: 'Binary data. A field that is not known yet is shown as <name>.' }),
    ),
    fields: Type.Optional(
      Type.Array(
        Type.Object({ name: Type.String(), offset: Type.Integer(), size: Type.Integer(), value: Type.String() }),
      ),
    ),
  },
  { description: 'One mount(2) call' },
);

const Connection = Type.Object({
  transport: Type.String(),
  host: Type.Optional(Type.String()),
  addresses: Type.Optional(Type.Array(Type.String(), { description: 'In the order tried' })),
  ports: Type.Optional(Type.Array(Type.Integer(), { description: 'In the order tried' })),
  dialects: Type.Optional(Type.Array(Type.String())),
  authentication: Type.Optional(Type.String()),
  signing: Type.Optional(Type.String()),
  encryption: Type.Optional(Type.String()),
  sessions: Type.Optional(Type.String()),
});

const Fallback = Type.Object({
  errnos: Type.Array(Type.String(), { description: 'Empty for any error' }),
  action: Type.String(),
  description: Type.String(),
  mount: Type.Optional(MountCall),
});

export const Plan = Type.Object(
  {
    origin: Origin,
    helper: Type.Object({
      program: Type.String(),
      release: Type.String(),
      args: Type.Array(Type.String(), { description: 'The arguments that the helper is started with' }),
    }),
    mount: nullable(MountCall),
    refusal: nullable(Type.Object({ by: Type.Enum(['mount(8)', 'helper', 'kernel']), exitStatus: Type.Integer() })),
    needsPassword: Type.Boolean(),
    login: Type.Optional(
      Type.Object({ method: Type.String(), user: Type.String(), password: nullable(Type.String()) }),
    ),
    configKind: Type.Optional(Type.String({ description: 'Which schema the config follows, such as cifs' })),
    config: nullable(Type.Record(Type.String(), Type.Unknown(), { description: "Follows the plugin's own schema" })),
    prerequisites: Type.Array(Type.Object({ name: Type.String(), reason: Type.String() })),
    connection: nullable(Connection),
    settings: Type.Record(Type.String(), sourced(Scalar), {
      description: 'The settings in effect after mounting, including defaults',
    }),
    steps: Type.Array(Type.String()),
    fallbacks: Type.Array(Fallback),
    after: Type.Optional(Type.Record(Type.String(), Scalar, { description: 'Set on the mount after the call' })),
    command: Type.Optional(Type.Array(Type.String(), { description: 'The normalised command' })),
  },
  { title: 'Mountwright plan' },
);

/** What `compile` returns for one mount. The page "Compiling" and the JSON Schema `plan.json` describe its fields. */
export type Plan = Static<typeof Plan>;
export type MountCall = Static<typeof MountCall>;
/** An `Origin` as a finished plan has it: `kind`, and for text also `file`, `line` and `column`. */
export type PlainOrigin = Static<typeof Origin>;
