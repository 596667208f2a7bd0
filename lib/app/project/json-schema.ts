import { z } from 'zod';
import { SHORT_FORMS } from '../../core/config/shorthand.ts';
import { projectSchema } from './schema.ts';

/** tributary.yml as an editor can check it. What depends on two settings at once is left to `tributary check`. */
export function projectJsonSchema(): object {
  return { title: 'tributary.yml', ...jsonSchemaOf(projectSchema) };
}

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    override({ zodSchema, jsonSchema }) {
      // Drop the pattern of text that is trimmed or put in lower case first, since the text as written need not match
      // it.
      if (zodSchema._zod.def.checks?.some((check) => check._zod.def.check === 'overwrite')) delete jsonSchema.pattern;

      const short = SHORT_FORMS.get(zodSchema);
      if (!short) return;
      const { $schema: _, ...shortForm } = jsonSchemaOf(short);
      const anyOf = [{ ...jsonSchema }, shortForm];
      for (const keyword of Object.keys(jsonSchema)) delete jsonSchema[keyword];
      jsonSchema.anyOf = anyOf;
    },
  });
}
