alter table signals add column is_banned boolean; -- In ban on the next trading day; NULL unless that day's list is loaded
comment on column signals.mean_contracts is 'Option contracts a day over the last 30 trading days, given at least 10; a lower bound if they are partial days';
