"""The works that reports cite, by the keys that designs give."""

REFERENCES = {
    "ahn2014": "Ahn C, Heo M, Zhang S. Sample Size Calculations for Clustered and Longitudinal Outcomes in Clinical "
    "Research. CRC Press; 2014.",
    "bai2019": "Bai, Wang, Lystig, Wu. arXiv:1908.07979.",
    "borm2007": "Borm GF, Fransen J, Lemmens WA. A simple sample size formula for analysis of covariance in "
    "randomized clinical trials. J Clin Epidemiol. 2007;60(12):1234-1238.",
    "breukelen2007": "van Breukelen GJP, Candel MJJM, Berger MPF. Relative efficiency of unequal versus equal cluster "
    "sizes in cluster randomized and multicentre trials. Stat Med. 2007;26(13):2589-2603.",
    "dunnett1955": "Dunnett CW. A multiple comparison procedure for comparing several treatments with a control. "
    "J Am Stat Assoc. 1955;50(272):1096-1121.",
    "farrington1990": "Farrington CP, Manning G. Test statistics and sample size formulae for comparative binomial "
    "trials with null hypothesis of non-zero risk difference or non-unity relative risk. Stat Med. "
    "1990;9(12):1447-1454.",
    "fleiss2003": "Fleiss JL, Levin B, Paik MC. Statistical Methods for Rates and Proportions. 3rd ed. Wiley; 2003.",
    "heo2008": "Heo M, Leon AC. Statistical power and sample size requirements for three level hierarchical cluster "
    "randomized trials. Biometrics. 2008;64(4):1256-1262.",
    "julious2004": "Julious SA. Sample sizes for clinical trials with Normal data. Stat Med. 2004;23(12):1921-1986.",
    "liu1997": "Liu G, Liang KY. Sample size calculations for studies with correlated observations. Biometrics. "
    "1997;53(3):937-947.",
    "lu2008": "Lu K, Luo X, Chen PY. Sample size estimation for repeated measures analysis in randomized clinical "
    "trials with missing data. Int J Biostat. 2008;4(1).",
    "morris2019": "Morris TP, White IR, Crowther MJ. Using simulation studies to evaluate statistical methods. "
    "Stat Med. 2019;38(11):2074-2102.",
    "ndikintum2016": "Ndikintum NK, Rao M. A special inference problem in repeated measures design: test of "
    "statistical hypothesis on accuracy root mean square, application to pulse oximetry studies. Stat Biopharm Res. "
    "2016;8(1):60-76.",
    "pinheiro2006": "Pinheiro JC, Chao EC. Efficient Laplacian and adaptive Gaussian quadrature algorithms for "
    "multilevel generalized linear mixed models. J Comput Graph Stat. 2006;15(1):58-81.",
}
