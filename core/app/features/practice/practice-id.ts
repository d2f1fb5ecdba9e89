export const PRACTICE_LABEL = 'Practice host';
/** The address of the sample web page, as seen from the host. */
export const PRACTICE_PAGE = { type: 'tcp', host: 'localhost', port: 80 } as const;
