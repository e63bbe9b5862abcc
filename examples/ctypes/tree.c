/* An American put on a CRR tree. Build it with `make`. */
#include <math.h>
#include <stdlib.h>

double american_put(double S, double K, double T, double r, double sigma, int M) {
    double u = exp(sigma * sqrt(T / M)), discount = exp(-r * T / M);
    double p = (1 / discount - 1 / u) / (u - 1 / u);
    double *stock = malloc(2 * (M + 1) * sizeof(double));
    if (!stock) return NAN;
    double *value = stock + M + 1;

    for (int j = 0; j <= M; j++) {
        stock[j] = S * pow(u, 2 * j - M);
        value[j] = fmax(K - stock[j], 0);
    }
    for (int i = M; i > 0; i--)
        for (int j = 0; j < i; j++) {
            stock[j] *= u;
            double hold = discount * (p * value[j + 1] + (1 - p) * value[j]);
            value[j] = hold > K - stock[j] ? hold : K - stock[j];
        }
    double price = value[0];
    free(stock);
    return price;
}
