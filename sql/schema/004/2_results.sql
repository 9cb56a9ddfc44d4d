alter table implied_vol add column expected_earnings_move double; -- The best estimate of the deviation that the next results add to the log return; NULL without their date or iv_30
alter table implied_vol add column expected_earnings_move_source varchar; -- measured (earnings_move is part of it), past_results (the share's own) or assumed (a usual share of its vol)
comment on column implied_vol.iv_30_ex_earnings is 'iv_30 without expected_earnings_move, and equal to it when no results are known to be due. NULL for a share if no results dates are loaded for that season';

alter table signals add column iv_rv_ratio_ex_earnings double; -- iv_30_ex_earnings / rv_30: the ratio once the coming results are taken out

alter table earnings_outcomes add column expected_earnings_move double; -- From implied_vol on trade_date
alter table earnings_outcomes add column expected_earnings_move_source varchar; -- From implied_vol on trade_date
alter table earnings_outcomes add column priced_move double; -- The deviation priced for the days of log_return: expected_earnings_move, and ordinary trading at iv_30_ex_earnings
