import { z } from 'zod';
import { storableText } from './text.ts';

export const queryText = z.string().overwrite(storableText);
