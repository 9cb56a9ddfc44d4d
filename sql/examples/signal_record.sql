-- Did richer signals earn more, month by month? One month's signals are nearly one bet.
select date_trunc('month', trade_date)::date as month, recommendation, count(*) as signals, avg(premium) as mean_premium
from signal_outcomes
where status = 'ok' and recommendation is not null
group by all
order by month, recommendation desc
