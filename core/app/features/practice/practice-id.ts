export const PRACTICE_LABEL = 'Practice host';
/** Where the host's page seems to be, from the host's side. */
export const PRACTICE_PAGE = { type: 'tcp', host: 'localhost', port: 80 } as const;
