import { Type, type Static } from 'typebox';

export const ProjectConfig = Type.Object(
  {
    $schema: Type.Optional(Type.String()),
    target: Type.Optional(Type.String({ description: 'The same value as for --target' })),
    rules: Type.Optional(
      Type.Record(Type.String(), Type.Enum(['off', 'info', 'warning', 'error']), { description: 'Levels by rule id' }),
    ),
    plugins: Type.Optional(
      Type.Array(Type.String(), { description: 'Package names, or paths relative to the config' }),
    ),
  },
  { title: 'Mountwright project config', additionalProperties: false },
);

export type ProjectConfig = Static<typeof ProjectConfig>;
