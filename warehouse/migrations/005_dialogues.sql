-- A session of `chargeplan explore` on a run. One that goes on from a replay repeats those steps.
CREATE TABLE dialogues (
    dialogue_id VARCHAR NOT NULL, run_id VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL, replay_of VARCHAR
);

-- `step` is all that a replay needs. The columns after it say where the step led.
CREATE TABLE dialogue_steps (
    dialogue_id VARCHAR NOT NULL, step_no INTEGER NOT NULL, taken_at TIMESTAMPTZ NOT NULL,
    kind VARCHAR NOT NULL, step JSON NOT NULL, description VARCHAR NOT NULL,
    alternative_id INTEGER NOT NULL, site_ids VARCHAR[] NOT NULL,
    criteria MAP(VARCHAR, DOUBLE) NOT NULL,
    pinned VARCHAR[] NOT NULL, forbidden VARCHAR[] NOT NULL, accepted_run_id VARCHAR
);
