-- One row per part and member in NSE's lists of an index's members.
create table staging.members (
    part_id varchar not null, -- The part that held it
    known_date date not null, -- As in index_members
    index_symbol varchar not null, -- As in index_members
    symbol varchar not null, -- As in index_members
    industry varchar -- As in index_members
);

-- One row per list of an index and member. A list stands until the next list of that index.
create table index_members (
    known_date date not null, -- The date in the file's name, else the day on which the file came
    index_symbol varchar not null, -- Such as NIFTY, BANKNIFTY or NIFTY500
    symbol varchar not null, -- As listed
    industry varchar -- As NSE names it; NULL if the list leaves it empty
);

comment on column source_files.kind is 'fo, cash, index, prices, rates, actions, results, renames, lots, holidays, bans, participants, vols or members';
