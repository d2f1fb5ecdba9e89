import { z } from 'zod';

/** The limit on Windows, which is the highest of the three platforms. */
export const MAX_PATH_LENGTH = 32_767;

export const path = z.string().min(1).max(MAX_PATH_LENGTH);
