/* --likelihood COMMAND: a log likelihood that the user's own program computes. The program is sent
 * a table of the unknowns, and answers each row with the log likelihood and perhaps its
 * derivatives. There are as many copies of the program as threads that ask at once.
 *
 * A sampler cannot stop in the middle of a density. So if the program fails once the run has begun,
 * the tool is ended from here, with a message, after any row that is being written. */
#ifndef MC_CLI_FIT_LIKELIHOOD_H
#define MC_CLI_FIT_LIKELIHOOD_H

#include "cli/cli.h"
#include "model/external.h"

typedef struct UserLikelihood UserLikelihood;

/* For a table with these columns, which must outlive it. No program is started yet. A tool may open
 * only one. */
UserLikelihood *likelihood_open(const Cli *cli, const char *const *columns, size_t n_columns);

/* Ends the programs, and warns of what they did amiss. Accepts NULL. */
void likelihood_close(UserLikelihood *likelihood);

const External *likelihood_external(const UserLikelihood *likelihood);

/* Until this is called, only one thread may ask. The likelihood then has derivatives if its first
 * finite answer had them, and it is not noisy. */
void likelihood_settle(UserLikelihood *likelihood, bool is_noisy);

/* From now on, a row that repeats the one before it is not sent. That would bias a chain on a noisy
 * likelihood, even one that had passed for exact. */
void likelihood_reuse_answers(UserLikelihood *likelihood);

/* For use before it is settled, once a row has been asked about. It ends the program, and the tool
 * too if the program proves to have written extra lines. */
void likelihood_check_count(UserLikelihood *likelihood);

#endif
