comment on column calendar_spreads.front_price_source is 'As fair_price_source in options';
comment on column calendar_spreads.back_price_source is 'As fair_price_source in options';
