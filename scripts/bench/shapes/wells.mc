dist ~ lognormal(3.6, 0.8)
arsenic ~ lognormal(0.3, 0.6)
educ ~ neg_binomial_2(4.8, 2)
switched ~ bernoulli_logit(-0.2 - 0.9*dist/100 + 0.47*arsenic + 0.17*educ/4)
